"""The panel's colours. No meaning rests on colour alone."""

# Orange against blue can be told apart with any common kind of colour blindness.
CANDIDATE = "#d96c00"
BEST = "#0072b2"
CHOSEN = "#00875f"
LIMIT = "#a3216f"
FAINT = "#808080"
INK = "#1c1c1c"
MOVES = "#ffd23f"
STOP = "#c1121f"

TONES = {
    "idle": ("#55606b", "white"),
    "moving": (MOVES, INK),
    "question": ("#17406b", "white"),
    "finished": ("#0b6b53", "white"),
    "alarm": (STOP, "white"),
}
"""A headline's background and text."""
