"""Limits on a config, all far above real use. The engine has those on gains and the budget."""

MAX_FILE_BYTES = 256 * 1024
MAX_DEPTH = 20
MAX_VALUES = 20_000
"""Keys and values, with each use of an alias counted in full."""
MAX_CHARACTERS = MAX_FILE_BYTES
"""Of the text, and again of all keys and values once aliases are expanded."""
MAX_SIGNALS = 32
MAX_NODES = 32
MAX_NAME_LENGTH = 247
"""The longest topic name that ROS 2 takes. It serves for the other names too."""
MAX_SECONDS = 7 * 24 * 3600
