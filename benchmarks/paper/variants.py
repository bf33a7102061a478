"""The paper's five variants, and the figures that its table gives for them."""

from __future__ import annotations

from typing import Any, NamedTuple


class Variant(NamedTuple):
    label: str
    strategy: str
    settings: dict[str, Any]
    colour: str
    line: str


VARIANTS = {
    "glisp": Variant("GLISp", "glisp", {}, "tab:blue", "-"),
    "c_glisp": Variant("C-GLISp", "c_glisp", {}, "tab:green", "-"),
    "glisp_r": Variant("GLISp-r", "glisp_r", {}, "tab:red", "-"),
    "exploit": Variant("GLISp-r, δ = 0.95", "glisp_r", {"delta_cycle": [0.95]}, "tab:red", "--"),
    "explore": Variant("GLISp-r, δ = 0", "glisp_r", {"delta_cycle": [0]}, "tab:red", ":"),
}

# From Previtali, Mazzoleni, Ferramosca and Previdi, arXiv 2202.01125: the median number of
# samples to solve (None: not reached) and the percentage solved, in the order of VARIANTS.
_TABLE: dict[str, list[tuple[int | None, int]]] = {
    "bemporad": [(8, 70), (15, 100), (11, 100), (8, 68), (18, 100)],
    "gramacy_lee": [(None, 31), (32, 100), (31, 100), (None, 30), (36, 99)],
    "ackley": [(None, 24), (None, 8), (None, 28), (None, 17), (None, 1)],
    "bukin_6": [(24, 99), (193, 60), (58, 78), (23, 98), (None, 16)],
    "levy_13": [(9, 97), (22, 100), (9, 99), (9, 84), (34, 91)],
    "adjiman": [(11, 97), (15, 100), (12, 100), (12, 100), (24, 99)],
    "rosenbrock": [(21, 100), (26, 100), (21, 100), (21, 100), (None, 41)],
    "step_2": [(22, 100), (100, 100), (22, 100), (22, 100), (None, 3)],
    "salomon": [(None, 18), (None, 17), (None, 14), (None, 16), (None, 0)],
}
PUBLISHED = {
    (variant, problem): cell
    for problem, cells in _TABLE.items()
    for variant, cell in zip(VARIANTS, cells, strict=True)
}
