"""Other preference optimizers, each with its own defaults, in the log-scaled unit box.

Their libraries are imported on use, so that the rest of the benchmark runs without them.
"""

from __future__ import annotations

import warnings

import numpy as np

from .case import Case, Values


class Glis:
    """GLISp from the `glis` package, which is C-GLISp when it is given feasibility labels."""

    def __init__(self, case: Case, budget: int, takes_unsafe: bool) -> None:
        from glis.solvers import GLISp

        self.takes_unsafe = takes_unsafe
        self._case, self._started = case, False
        size = len(case.names)
        np.random.seed(case.seed)  # The package draws from numpy's global generator.
        self._solver = GLISp(
            bounds=(np.zeros(size), np.ones(size)),
            expected_max_evals=budget,
            has_unknown_constraints=takes_unsafe,
            display=0,
        )
        # It has no setting for a first sample, so the initial gains replace its first random one.
        design = self._solver.initialize_()
        design[0] = 2 * case.unit(case.initial) - 1
        self._solver.X[0] = case.unit(case.initial)
        self._solver.initialize_ = lambda: design
        self._solver.initialize()
        if not self._solver.UnknownFeasible:
            # It takes no label for the first sample, which would shift every later label by one.
            self._solver.UnknownFeasible.append(True)
            self._solver.UnknownSatisfactory.append(True)

    def ask(self) -> tuple[Values, Values | None]:
        if not self._started:
            return self._case.initial, None
        return self._case.values(self._solver.xnext), self.best()

    def tell(self, answer: str) -> None:
        if self._started:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                sign = {"better": -1, "same": 0}.get(answer, 1)
                self._solver.update(sign, feasible=answer != "unsafe")
        self._started = True

    def best(self) -> Values:
        return self._case.values(self._solver.xbest)


class OptunaDashboard:
    """The preferential sampler of optuna-dashboard. It takes no ties, so `same` keeps the best."""

    takes_unsafe = False

    def __init__(self, case: Case, budget: int) -> None:
        import optuna
        import torch
        from optuna_dashboard.preferential import create_study
        from optuna_dashboard.preferential.samplers.gp import PreferentialGPSampler

        torch.set_num_threads(1)
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        self._case = case
        self._study = create_study(n_generate=2, sampler=PreferentialGPSampler(seed=case.seed))
        first = case.unit(case.initial).clip(0, 1).tolist()
        self._study.enqueue_trial(dict(zip(case.names, first, strict=True)))
        self._best: tuple[optuna.Trial, Values] | None = None

    def ask(self) -> tuple[Values, Values | None]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            trial = self._study.ask()
            unit = np.array([trial.suggest_float(name, 0, 1) for name in self._case.names])
        self._asked = (trial, self._case.values(unit))
        return self._asked[1], self._best and self._best[1]

    def tell(self, answer: str) -> None:
        if self._best is None:
            self._best = self._asked
            return
        loser = self._asked
        if answer == "better":
            self._best, loser = loser, self._best
        trials = self._study.trials
        self._study.report_preference(trials[self._best[0].number], trials[loser[0].number])

    def best(self) -> Values:
        assert self._best is not None
        return self._best[1]


class Botorch:
    """BoTorch's PairwiseGP with EUBO against the best, the sample of the highest fitted utility.

    It takes no ties, so `same` adds no comparison.
    """

    takes_unsafe = False
    RANDOM_SAMPLES = 3

    def __init__(self, case: Case, budget: int) -> None:
        import torch

        torch.set_num_threads(1)
        torch.manual_seed(case.seed)
        self._case, self._random = case, case.random("botorch")
        self._points: list[np.ndarray] = []
        self._wins: list[tuple[int, int]] = []
        self._best = 0
        self._model = None

    def ask(self) -> tuple[Values, Values | None]:
        if not self._points:
            self._points.append(self._case.unit(self._case.initial))
            return self._case.initial, None
        if self._model is None:
            point = self._random.random(len(self._case.names))
        else:
            point = self._maximize_eubo()
        self._points.append(point)
        return self._case.values(point), self.best()

    def tell(self, answer: str) -> None:
        latest = len(self._points) - 1
        if answer == "better":
            self._wins.append((latest, self._best))
            self._best = latest
        elif answer == "worse":
            self._wins.append((self._best, latest))
        if self._wins and latest >= self.RANDOM_SAMPLES:
            self._fit()

    def best(self) -> Values:
        return self._case.values(self._points[self._best])

    def _fit(self) -> None:
        import torch
        from botorch.exceptions import ModelFittingError
        from botorch.fit import fit_gpytorch_mll
        from botorch.models.pairwise_gp import PairwiseGP, PairwiseLaplaceMarginalLogLikelihood

        points = torch.tensor(np.array(self._points))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            model = PairwiseGP(points, torch.tensor(self._wins))
            try:
                fit_gpytorch_mll(PairwiseLaplaceMarginalLogLikelihood(model.likelihood, model))
            except ModelFittingError:
                model.eval()  # Go on with the default hyperparameters, as a user would.
            self._best = int(model.posterior(points).mean.argmax())
        self._model = model

    def _maximize_eubo(self) -> np.ndarray:
        import torch
        from botorch.acquisition.preference import AnalyticExpectedUtilityOfBestOption
        from botorch.optim import optimize_acqf

        size = len(self._case.names)
        winner = torch.tensor(self._points[self._best]).unsqueeze(0)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            point, _ = optimize_acqf(
                AnalyticExpectedUtilityOfBestOption(self._model, previous_winner=winner),
                bounds=torch.tensor([[0.0] * size, [1.0] * size], dtype=torch.float64),
                q=1,
                num_restarts=3,
                raw_samples=256,
            )
        return point[0].detach().numpy()
