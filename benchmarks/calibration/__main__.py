"""Run the calibration trial, print tables and draw plots. See docs/benchmark-calibration.md."""

from __future__ import annotations

import argparse
import importlib.util
from collections.abc import Sequence
from pathlib import Path

from tqdm import tqdm

from .case import Case
from .held_out_loops import HELD_OUT
from .methods import METHODS, PEER_MODULES
from .plots import plot_progress
from .results import SCENARIOS, Result, loop_table, summary_table
from .trial import run_trial
from .tuning_loops import TUNING

LOOP_SETS = {"held_out": HELD_OUT, "tuning": TUNING}
RESULTS = Path(__file__).parents[1] / "results" / "calibration"


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the benchmark as the command line says."""
    options = _parse(arguments)
    folder = options.output / options.loops
    folder.mkdir(parents=True, exist_ok=True)
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    loops = [loop for loop in LOOP_SETS[options.loops] if loop.name in options.only]
    cases = [Case(loop, seed) for loop in loops for seed in seeds]

    results = {}
    if options.keep:
        saved = map(Result.load, folder.glob("*.json"))
        results = {(result.scenario, result.method): result for result in saved}
    for scenario in options.scenarios:
        budget, operator = SCENARIOS[scenario]
        for method in options.methods:
            trials = {
                (case.loop.name, case.seed): run_trial(METHODS[method], case, operator, budget)
                for case in tqdm(cases, desc=f"{scenario}, {method}", unit="trial")
            }
            results[scenario, method] = Result(scenario, method, trials)
            results[scenario, method].save(folder)

    order = [(scenario, method) for scenario in SCENARIOS for method in METHODS]
    _report([results[key] for key in order if key in results], folder)


def _report(results: list[Result], folder: Path) -> None:
    sections = [summary_table(results)]
    for scenario in dict.fromkeys(result.scenario for result in results):
        own = [result for result in results if result.scenario == scenario]
        sections.append(f"{scenario}: median excess (unsafe runs)\n\n{loop_table(own)}")
        plot_progress(own, folder / f"{scenario}.png")
    report = "\n\n".join(sections) + "\n"
    (folder / "report.md").write_text(report)
    print(f"{report}\nThe trials, tables and plots are in {folder}")


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.calibration", description=__doc__)
    add = parser.add_argument
    add("--methods", nargs="+", choices=METHODS, default=["careful", "glisp_r", "random"])
    add("--scenarios", nargs="+", choices=SCENARIOS, default=["standard"])
    add("--loops", choices=LOOP_SETS, default="held_out")
    add("--only", nargs="+", metavar="LOOP", help="some loops of that set, by name")
    add("--seeds", type=int, default=25, help="trials of each loop (default: %(default)s)")
    add("--first-seed", type=int, default=1000, help="lower seeds were used for tuning")
    add("--keep", action="store_true", help="also report what earlier runs saved in the folder")
    add("--output", type=Path, default=RESULTS, metavar="FOLDER")
    options = parser.parse_args(arguments)
    if options.seeds < 1 or options.first_seed < 0:
        parser.error("--seeds must be at least 1, and --first-seed at least 0.")
    names = [loop.name for loop in LOOP_SETS[options.loops]]
    options.only = options.only or names
    if not set(options.only) <= set(names):
        parser.error(f"--only takes loops of the set {options.loops}: {', '.join(names)}.")
    for method in options.methods:
        module = PEER_MODULES.get(method)
        if module and importlib.util.find_spec(module) is None:
            parser.error(
                f"The method {method} needs the module {module}. "
                "docs/benchmark-calibration.md says how to install the peers."
            )
    return options


if __name__ == "__main__":
    main()
