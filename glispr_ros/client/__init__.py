"""The operator's side of a tuner, without any user interface."""
