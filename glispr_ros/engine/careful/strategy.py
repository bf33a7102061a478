"""`careful`: bounded steps from gains that ran safely, led by a model that allows for mistakes."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..arrays import Array
from ..errors import SettingsError
from ..history import History
from ..space import Space
from ..strategy import Strategy
from .answers import Answers
from .belief import Belief
from .boldness import BOLDNESS, CarefulSettings
from .prior import Prior
from .steps import Steps
from .walls import Walls
from .worth import expected_improvement, learning_worth

_CLOSING_RUNS = 2


class Careful(Strategy):
    """See docs/strategies.md for the method."""

    settings_type = CarefulSettings

    def __init__(self, space: Space, settings: CarefulSettings, budget: int, seed: int) -> None:
        super().__init__(space, settings, budget, seed)
        if space.initial is None:
            raise SettingsError(
                "The strategy careful needs `initial` gains, because it only takes small steps "
                "from gains that ran safely. Give each gain an initial value that you trust, or "
                "choose the strategy glisp_r, which tries gains from all over the ranges.",
                ("strategy",),
            )
        self._initial = space.to_points(np.array(space.initial))
        self._boldness = BOLDNESS[settings.boldness]
        self._steps = Steps(space, self._boldness.step)
        self._fitted: tuple[History, Belief] | None = None

    def best(self, history: History) -> int | None:
        safe = np.flatnonzero(history.safe)
        if not safe.size:
            return None
        return int(safe[np.argmin(self.preference(history, history.points[safe]))])

    def preference(self, history: History, points: Array) -> Array:
        return self._belief(history).mean(self._steps.places(points))

    def unsafe_probability(self, history: History, points: Array) -> Array:
        if not history.safe.any():
            return super().unsafe_probability(history, points)
        return self._walls(history).known_risk(self._steps.places(points))

    def propose(self, history: History, rng: np.random.Generator) -> Array | None:
        steps, best = self._steps, self.best(history)
        if best is None:
            tried = np.vstack([self._initial, history.points[history.unsafe]])
            if not history.unsafe.any():
                return self._search(
                    lambda p: -abs(steps.nearest(p, tried)[1] - 0.1), tried, history, rng
                )
            return self._search(
                lambda p: steps.nearest(p, tried)[1] - 0.3 * p.mean(axis=1), tried, history, rng
            )
        belief, walls, centre = self._belief(history), self._walls(history), history.points[[best]]
        origin, caution = steps.places(centre)[0], self._boldness.caution
        near = steps.places(np.clip(steps.around(centre.repeat(256, 0), steps.longest, rng), -1, 1))
        odds = (
            expected_improvement(belief.gaps(near, origin)) * np.exp(walls.log_safety(near))
        ) ** 2
        odds += 1e-100
        contenders = belief.gaps(near[rng.choice(len(near), 48, p=odds / odds.sum())], origin)

        def worth(points: Array) -> Array:
            places = steps.places(points)
            gaps, safety = belief.gaps(places, origin), caution * walls.log_safety(places)
            if self.budget - len(history.queries) <= _CLOSING_RUNS:
                return safety - 10 * gaps.mean
            return safety + np.log(learning_worth(belief, gaps, contenders, origin) + 1e-6)

        for anchors in (centre, history.points[history.safe]):
            point = self._search(worth, anchors, history, rng)
            if point is not None:
                return point
        return None

    def _search(
        self,
        worth: Callable[[Array], Array],
        anchors: Array,
        history: History,
        rng: np.random.Generator,
    ) -> Array | None:
        steps, leaders = self._steps, anchors[:0]
        centres = anchors[rng.integers(len(anchors), size=128)]
        for share in (1.1, 0.5, 0.25):
            points = steps.confine(steps.around(centres, share * steps.longest, rng), anchors)
            points = np.vstack([leaders, points[self.space.fresh(points, history)]])
            if not len(points):
                return None
            leaders = points[np.argsort(-worth(points))[:4]]
            centres = leaders.repeat(16, axis=0)
        return leaders[0]

    def _belief(self, history: History) -> Belief:
        if self._fitted is None or self._fitted[0] is not history:
            samples = self._steps.places(history.points)
            self._fitted = (history, Belief(Prior(), samples, Answers(history)))
        return self._fitted[1]

    def _walls(self, history: History) -> Walls:
        places = self._steps.places(history.points)
        return Walls(places[history.safe], places[history.unsafe])
