"""A tuning session without ROS: the state machine, the journal and export."""
