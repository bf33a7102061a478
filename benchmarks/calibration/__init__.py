"""The calibration trial: tune simulated closed loops from a fallible operator's answers."""
