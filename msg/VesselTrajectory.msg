# A verified manoeuvre of any vessel's midship point, to be sailed from the header's stamp.
# The arrays from `time` to `yaw_rate` have one length. They and `values` are interpolated linearly.
std_msgs/Header header
uint64 goal_id                 # the goal that it serves
float64[] time                 # s, rising from 0
float64[] x                    # m east
float64[] y                    # m north
float64[] yaw                  # rad anticlockwise from east; continuous, not wrapped
float64[] surge                # m/s forward, over the ground
float64[] sway                 # m/s to the left, over the ground
float64[] yaw_rate             # rad/s anticlockwise
string[] names                 # of the actuators, as in ActuatorCommand
string[] units
float64[] values               # where they stand: values[i * len(names) + j] is actuator j at time[i]
geometry_msgs/Vector3 wind     # m/s east and north: the steady velocity of the air that was assumed
geometry_msgs/Vector3 current  # the same, of the water
