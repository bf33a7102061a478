"""The paper's nine test functions. It does not print them; these are their usual forms."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import cos, pi, sin

from glispr_ros.engine import Gain


@dataclass(frozen=True)
class Problem:
    """A function to minimise over a box, and the least value that it takes there."""

    function: Callable[[np.ndarray], float]
    box: list[tuple[float, float]]
    minimum: float = 0.0

    @property
    def gains(self) -> list[Gain]:
        return [Gain(f"x{index + 1}", low, high) for index, (low, high) in enumerate(self.box)]

    def score(self, values: dict[str, float]) -> float:
        return float(self.function(np.array(list(values.values()))))


def bemporad(point: np.ndarray) -> float:
    (x,) = point
    return (1 + x * sin(2 * x) * cos(3 * x) / (1 + x**2)) ** 2 + x**2 / 12 + x / 10


def gramacy_lee(point: np.ndarray) -> float:
    (x,) = point
    return sin(10 * pi * x) / (2 * x) + (x - 1) ** 4


def ackley(x: np.ndarray) -> float:
    funnel = 20 * np.exp(-0.02 * np.sqrt(np.mean(x**2)))
    return 20 + np.e - funnel - np.exp(np.mean(cos(2 * pi * x)))


def bukin_6(point: np.ndarray) -> float:
    x, y = point
    return 100 * np.sqrt(abs(y - 0.01 * x**2)) + 0.01 * abs(x + 10)


def levy_13(point: np.ndarray) -> float:
    x, y = point
    return (
        sin(3 * pi * x) ** 2
        + (x - 1) ** 2 * (1 + sin(3 * pi * y) ** 2)
        + (y - 1) ** 2 * (1 + sin(2 * pi * y) ** 2)
    )


def adjiman(point: np.ndarray) -> float:
    x, y = point
    return cos(x) * sin(y) - x / (y**2 + 1)


def rosenbrock(x: np.ndarray) -> float:
    return np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (x[:-1] - 1) ** 2)


def step_2(x: np.ndarray) -> float:
    return np.sum(np.floor(x + 0.5) ** 2)


def salomon(x: np.ndarray) -> float:
    radius = np.sqrt(x @ x)
    return 1 - cos(2 * pi * radius) + 0.1 * radius


PROBLEMS = {
    "bemporad": Problem(bemporad, [(-3, 3)], 0.279504),
    "gramacy_lee": Problem(gramacy_lee, [(0.5, 2.5)], -0.869011),
    "ackley": Problem(ackley, [(-35, 35)] * 2),
    "bukin_6": Problem(bukin_6, [(-15, -5), (-3, 3)]),
    "levy_13": Problem(levy_13, [(-10, 10)] * 2),
    "adjiman": Problem(adjiman, [(-1, 2), (-1, 1)], -2.02181),
    "rosenbrock": Problem(rosenbrock, [(-30, 30)] * 5),
    "step_2": Problem(step_2, [(-100, 100)] * 5),
    "salomon": Problem(salomon, [(-100, 100)] * 5),
}
