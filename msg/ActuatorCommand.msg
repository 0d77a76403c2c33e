# An order for every actuator of a vessel. They must all fall back to zero once `expires` has passed.
# The arrays have one length, and an entry for each actuator of the ship file, in any order.
std_msgs/Header header
builtin_interfaces/Time expires
string[] names
string[] units    # "rad", "rps", or "throttle" from -1 to 1
float64[] values  # signed as in the ship file: a rudder to turn to starboard, a swivel clockwise from above
