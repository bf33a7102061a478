"""Run the paper's experiments, print its table beside ours, and draw the plots."""

from __future__ import annotations

import argparse
import multiprocessing
import os
import signal
import sys
from pathlib import Path

from tqdm import tqdm

from . import plots, results
from .problems import PROBLEMS
from .table import table
from .trial import BUDGET, Trial, run
from .variants import VARIANTS


def main() -> int:
    options = _parse_arguments()
    options.output.mkdir(parents=True, exist_ok=True)
    path = options.output / "runs.jsonl"
    if options.fresh:
        path.unlink(missing_ok=True)
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    full_seeds = seeds[: options.full_seeds]
    trials = [
        Trial(variant, problem, seed)
        for seed in seeds
        for variant in options.variants
        for problem in options.problems
    ]
    done = results.load(path)
    plotted = plots.convergence_variants(options.variants)
    wanted = [(trial, trial.seed in full_seeds and trial.variant in plotted) for trial in trials]
    jobs = [
        (trial, to_the_end)
        for trial, to_the_end in wanted
        if len(done.get(trial, [])) < (BUDGET if to_the_end else 1)
    ]
    if kept := len(trials) - len(jobs):
        print(f"Reusing {kept} runs from {path}. Pass --fresh after a change to the engine.")
    try:
        _run_all(jobs, path, options.workers)
    except KeyboardInterrupt:
        print("\nInterrupted. Run the same command again to resume.", file=sys.stderr)
        return 130

    done = results.load(path)
    chosen = {trial: done[trial] for trial in trials}
    text = table(chosen, options.variants, options.problems)
    print(f"\nMedian samples to solve and share solved, over {len(seeds)} seeds:\n\n{text}\n")
    (options.output / "table.md").write_text(text + "\n")
    shown = (chosen, options.variants, options.problems)
    plots.draw_profiles(*shown, options.output / "profiles.png")
    if full_seeds:
        plots.draw_convergence(*shown, full_seeds, options.output / "convergence.png")
    print(f"The table and the plots are in {options.output}.")
    return 0


def _run_all(jobs: list[tuple[Trial, bool]], path: Path, workers: int) -> None:
    # Ctrl-C is for the parent alone, which then ends the workers.
    with multiprocessing.Pool(workers, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        for trial, scores in tqdm(pool.imap_unordered(_run_job, jobs), total=len(jobs), unit="run"):
            results.append(path, trial, scores)


def _run_job(job: tuple[Trial, bool]) -> tuple[Trial, list[float]]:
    return job[0], run(*job)


def _parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    add = parser.add_argument
    add("--seeds", type=int, default=100, help="runs a problem and variant (default: 100)")
    add("--first-seed", type=int, default=0, help="the first of them (default: 0)")
    add(
        "--full-seeds",
        type=int,
        default=10,
        help="how many go on once solved, for the convergence plots (default: 10)",
    )
    add("--variants", nargs="+", choices=VARIANTS, default=list(VARIANTS))
    add("--problems", nargs="+", choices=PROBLEMS, default=list(PROBLEMS))
    add("--workers", type=int, default=os.cpu_count() or 1, help="default: one a core")
    add("--output", type=Path, default=Path(__file__).parents[1] / "results" / "paper")
    add("--fresh", action="store_true", help="discard the runs that are already in the output")
    options = parser.parse_args()
    if min(options.seeds, options.workers) < 1 or min(options.first_seed, options.full_seeds) < 0:
        parser.error("--seeds and --workers must be at least 1, and the other numbers at least 0")
    return options


if __name__ == "__main__":
    sys.exit(main())
