# One solve of the planner, and what came of it. The stamp is when it was asked for.
std_msgs/Header header
uint64 goal_id
string trigger      # why it was asked for
string status       # "feasible", or a word for why there is no plan
string reason       # a sentence on why there is no plan
string warm_start
float64 solve_time  # wall seconds
float64 duration    # s that the plan takes; 0 with none
