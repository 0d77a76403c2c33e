# Another vessel, as a box about its own midship.
string name                # the same in every report of it
geometry_msgs/Pose pose    # of its midship
geometry_msgs/Twist twist  # over the ground, in its own frame: x ahead, y to the left
float64 length             # m
float64 beam               # m
