"""Strikes the real programs with faults, and counts what must never happen.

`plan` deals the rounds, `rig` plays them on `programs` and `robot`, and `timeline` judges them.
"""
