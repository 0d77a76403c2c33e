# The planner's heartbeat, once a cycle.
std_msgs/Header header
uint64 goal_id  # the goal being planned for; 0 with none
bool solving    # a solve is out, or waits for the worker
