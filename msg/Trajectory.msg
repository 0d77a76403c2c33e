# A verified manoeuvre of the ship's midship point, to be sailed from the header's stamp.
# The arrays have one length, and are interpolated linearly.
# For single-screw ships only; VesselTrajectory serves every vessel.
std_msgs/Header header
uint64 goal_id              # the goal that it serves; 0 for a plan that was only asked about
float64[] time              # s, rising from 0
float64[] x                 # m east
float64[] y                 # m north
float64[] yaw               # rad anticlockwise from east; continuous, not wrapped
float64[] surge             # m/s forward
float64[] sway              # m/s to the left
float64[] yaw_rate          # rad/s anticlockwise
float64[] rudder            # as in Command
float64[] propeller         # as in Command
geometry_msgs/Vector3 wind  # m/s east and north: the steady velocity of the air that was assumed
