"""A tuning session without ROS: the config file, the state machine and the journal."""
