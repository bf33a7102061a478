"""The calibration trial with recorded signals, and operators of several tastes."""
