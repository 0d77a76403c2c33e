"""State estimation: the EKF, its process and measurement models, and the wind. It judges no sensor."""
