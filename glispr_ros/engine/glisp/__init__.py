"""The paper's method, GLISp-r, in one file for each of its parts. Start at `strategy`."""
