# Other vessels, as they were at the stamp: east-north-up, in the odometry's frame.
# A message may hold any of them. One that is left out is predicted, and still kept clear of.
std_msgs/Header header
Vessel[] vessels
