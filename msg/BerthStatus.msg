# Where the vessel was docked, and whether it is kept there.
bool at_berth            # it has docked, and no goal has taken it away since
geometry_msgs/Pose pose  # of midship at that berth
bool hold_requested      # a docked vessel is to be kept at its berth under power
bool holding             # it is being kept there now
