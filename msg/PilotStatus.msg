# The controller's state, once a cycle. What is not known is NaN; ages are infinite until a first reading.
std_msgs/Header header
Goal goal                 # the order in force, from which a restarted planner carries on
string phase              # a word, such as plan, approach, docked, depart, undocked, hold or abort
string outcome            # "pending", or a word for how the goal ended
string detail             # a sentence on why it is in this phase
uint16 tries              # approaches begun
float64 distance          # m to the berth
float64 time_to_go        # s
float64 clearance         # m from hull to shore
float64 trajectory_stamp  # s: the stamp of the trajectory being followed
float64 odometry_age      # s
float64 wind_age          # s
float64 cycle_time        # wall seconds that the MPC last took
Fault[] faults            # those present now
bool under_way            # plainly not moored, and so kept clear under power once its goal has ended
BerthStatus berth
uint32 clear_count        # how often clear_faults has been ordered; the planner follows it
Innovation[] innovations  # of the measurements taken in since the last status
Quantity[] estimates      # what it has estimated; any of them may be absent at any time
