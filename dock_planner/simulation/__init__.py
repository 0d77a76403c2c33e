"""The simulated ship, its wind and sensors, and the closed loop without ROS."""
