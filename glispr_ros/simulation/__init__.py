"""A simulated joint to tune, and a simulated operator to judge it."""
