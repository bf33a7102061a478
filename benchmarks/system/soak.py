"""Kills the real tuner and runner at random moments, and counts what must never happen.

python -m benchmarks.system.soak [--kills 200] [--seed 0]
"""

from __future__ import annotations

import argparse
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path
from typing import Any

from fake_robot import ORIGINAL, FakeRobot, robot_config
from ros_harness import Probe, Program, new_namespace, start_tuner, wait_for
from tqdm import tqdm

from glispr_ros.config.parameters import with_gains
from glispr_ros.ros.calls import CallError, call
from glispr_ros.session.store import read_session
from glispr_ros.srv import Command, SubmitPreference

FAULTS = ("lost answers", "doubled answers", "unasked runs", "candidates left on the robot")
AT_REST = ("paused", "awaiting_preference")


class Witness(list):
    """Stands in for the robot's list of runs. A run needs a request that no other run has used."""

    def __init__(self) -> None:
        super().__init__()
        self.is_asked = False
        self.unasked = 0

    def append(self, run: Any) -> None:
        self.unasked += not self.is_asked
        self.is_asked = False
        super().append(run)


class Operator:
    """Answers as fast as the tuner asks, and remembers what was acknowledged."""

    def __init__(self, probe: Probe, witness: Witness, rng: random.Random) -> None:
        self._probe, self._witness, self._rng = probe, witness, rng
        self._submit = probe.node.create_client(SubmitPreference, "glispr_tuner/submit_preference")
        self._command = probe.node.create_client(Command, "glispr_tuner/command")
        self.sent: dict[int, str] = {}
        self.acknowledged: dict[int, str] = {}

    def work(self, hands_off: threading.Event) -> None:
        revision = 0
        while not hands_off.wait(0.005):
            status = self._probe.status
            if status.revision > revision and status.state in AT_REST:
                revision = status.revision
                self._act(status)

    def resend_last_answer(self) -> None:
        if self.sent:
            self._answer(max(self.sent))

    def _act(self, status: Any) -> None:
        self._witness.is_asked = not (status.state == "paused" and status.question_open)
        if status.state == "paused" or self._rng.random() < 0.1:
            command = "start" if status.state == "paused" else "repeat"
            self._send(self._command, Command.Request(command=command, revision=status.revision))
        else:
            choices = [choice for choice in status.choices if choice != "unsafe"]
            self.sent.setdefault(status.experiment_id, self._rng.choice(choices))
            self._answer(status.experiment_id)

    def _answer(self, experiment_id: int) -> None:
        choice = self.sent[experiment_id]
        request = SubmitPreference.Request(experiment_id=experiment_id, choice=choice)
        if self._send(self._submit, request):
            self.acknowledged[experiment_id] = choice

    def _send(self, client: Any, request: Any) -> bool:
        try:
            return call(client, request, timeout=1.0).accepted
        except CallError:
            return False


def _come_to_rest(probe: Probe, revision: int, old_runners: set[str]) -> None:
    """Waits until the new processes have found each other, and then for two more statuses."""

    def is_at_rest() -> bool:
        runner, status = probe.robot_statuses[-1], probe.status
        is_back = status.revision > revision and runner.runner_id not in old_runners
        return is_back and runner.ready and status.state in AT_REST

    wait_for(is_at_rest, lambda: f"rest: {probe.status} {probe.robot_statuses[-1]}")
    count = len(probe.statuses)
    wait_for(lambda: len(probe.statuses) > count + 1 and is_at_rest(), "two more statuses")


def soak(kills: int, seed: int, folder: Path) -> Counter[str]:
    rng, namespace, counts = random.Random(seed), new_namespace(), Counter[str]()
    config, session = folder / "config.yaml", folder / "session"
    config.write_text(robot_config().replace("budget: 8", "budget: 1000"))
    lost: set[int] = set()
    with (
        FakeRobot(namespace) as robot,
        Probe(namespace) as probe,
        start_tuner(config, session, namespace, quiet=True) as tuner,
        Program("runner", namespace, quiet=True, config=config) as runner,
        tqdm(total=kills, unit="kill") as progress,
    ):
        robot.runs = witness = Witness()
        operator = Operator(probe, witness, random.Random(seed))
        wait_for(lambda: probe.robot_statuses, "the runner")
        _come_to_rest(probe, 0, set())
        while counts["kills"] < kills:
            hands_off = threading.Event()
            working = threading.Thread(target=operator.work, args=(hands_off,))
            working.start()
            time.sleep(rng.uniform(0.0, 1.0))
            victims = rng.choices([[tuner], [runner], [tuner, runner]], [5, 4, 1])[0]
            hands_off.set()
            for victim in victims:
                victim.kill()
            counts[f"kills while {probe.status.state}"] += len(victims)
            working.join()
            revision = read_session(session).revision if tuner in victims else 0
            old_runners = {r.runner_id for r in probe.robot_statuses if runner in victims}
            for victim in victims:
                victim.start()
            counts["kills"] += len(victims)
            if rng.random() < 0.1:
                time.sleep(rng.uniform(0.0, 1.0))
                victims[0].kill()
                victims[0].start()
                counts.update(["kills", "kills while starting"])
            if tuner in victims:
                probe.wait(after=revision)
                witness.is_asked = False
            _come_to_rest(probe, revision, old_runners)

            state = read_session(session)
            saved = {entry.experiment_id: entry.choice for entry in state.history}
            lost |= {
                key for key, choice in operator.acknowledged.items() if saved.get(key) != choice
            }
            # A runner that is killed just as the best changes leaves the one before in place.
            bests = filter(None, [state.best, *(entry.reference for entry in state.history[-1:])])
            safe = [with_gains(state.config, ORIGINAL, best) for best in bests]
            safe += [ORIGINAL] if len(safe) < 2 else []
            counts["candidates left on the robot"] += robot.held not in safe
            # A first answer to a question that is still open is a request for a run.
            witness.is_asked = (
                state.phase == "awaiting_preference" and state.experiment_id in operator.sent
            )
            operator.resend_last_answer()
            if witness.is_asked:
                probe.wait(after=state.revision, until=lambda status: status.state in AT_REST)
            progress.update(counts["kills"] - progress.n)

    ids = [entry.experiment_id for entry in read_session(session).history]
    counts["lost answers"] = len(lost)
    counts["doubled answers"] = len(ids) - len(set(ids) & set(operator.sent))
    counts["unasked runs"] = witness.unasked
    counts["answers"], counts["runs"] = len(ids), len(witness)
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        counts = soak(options.kills, options.seed, Path(folder))
    for name in [*sorted(set(counts) - set(FAULTS)), *FAULTS]:
        print(f"{name:36}{counts[name]:>6}")
    return int(any(counts[name] for name in FAULTS))


if __name__ == "__main__":
    sys.exit(main())
