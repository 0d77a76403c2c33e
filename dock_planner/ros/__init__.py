"""The ROS 2 nodes: thin shells round the replanner, the controller and the simulated world."""
