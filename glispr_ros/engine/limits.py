"""Limits on a job's size. They lie well above real use, and bound time and memory."""

MAX_GAINS = 50
MAX_NAME_LENGTH = 256
MAX_BUDGET = 2000

MAX_REAL = 1e100
"""The largest size of a bound, so that no width or product of two overflows."""
MAX_INTEGER = 10**12
"""The largest size of an integer gain's bound, so that every value is exact as a float."""

MAX_CONSTRAINTS = 50
MAX_CONSTRAINT_LENGTH = 1000
"""In characters."""
MAX_CONSTRAINT_DEPTH = 30
"""Brackets, calls, signs and powers inside one another."""
MAX_COMPARISONS = 100
"""In all constraints together: `1 <= kp <= 2` has two."""

MAX_SETTING_LENGTH = 100
"""Entries in a strategy's setting that is a list."""
