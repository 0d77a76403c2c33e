"""The operator's page: what it shows, who may give orders, and its server. Nothing here knows ROS."""
