# Rudder and propeller orders. The actuators must fall back to zero once `expires` has passed.
# For single-screw ships only; ActuatorCommand serves every vessel.
std_msgs/Header header
builtin_interfaces/Time expires
float64 rudder     # rad about the up axis, so positive turns the ship to starboard
float64 propeller  # revolutions per second; positive drives ahead
