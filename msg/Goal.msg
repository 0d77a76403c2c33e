# The planner's standing order to the controller. To give an order, use the dock, undock or calibrate action.
# A goal that has ended is sent again as HOLD or IDLE, so that a restarted controller does not resume it.
uint8 IDLE=0  # as HOLD if `under_way` or `berth.holding` is set; else the actuators are left alone
uint8 HOLD=1  # stop, and keep the ship in open water
uint8 DOCK=2
uint8 UNDOCK=3
uint8 CALIBRATE=4

std_msgs/Header header
uint64 id                  # differs from every earlier goal's; 0 is no goal
uint8 order
bool automatic             # from autostart; a controller that already has a goal keeps its own
geometry_msgs/Pose pose    # of midship at the berth, for DOCK
geometry_msgs/Twist twist  # at the berth, in the ship's frame
BerthStatus berth          # as the controller last told it, from which a restarted one carries on
bool under_way             # likewise
Fault[] doubts             # likewise: jumps and slides of the pose, which a restart must not clear
