"""Between ROS messages and the autopilot's signals, without ROS: rclpy's messages and rosbags' both fit."""
