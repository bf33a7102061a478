"""The tuner node, which serves a session."""
