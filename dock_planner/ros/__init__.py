"""The ROS 2 nodes: thin shells round the navigator, the pilot and the simulated world."""
