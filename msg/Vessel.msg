# Another vessel, as a box about its own midship. Only the position is needed.
string name                # the same in every report of it, and no other's; empty if not known
geometry_msgs/Pose pose    # of its midship; a quaternion of four zeros if the heading is not known
geometry_msgs/Twist twist  # over the ground, in its own frame: x ahead, y to the left; NaN if not known
float64 length             # m; 0 if not known
float64 beam               # m; 0 if not known
