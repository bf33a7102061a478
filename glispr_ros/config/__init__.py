"""A tuning job as data, and the file that describes it. It needs no ROS."""
