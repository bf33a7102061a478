"""The ROS nodes. They translate between ROS and the session, and hold no tuning logic."""
