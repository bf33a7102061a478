import subprocess
import sys
from pathlib import Path

from ros_harness import Probe, new_namespace, start_tuner, wait_for

EXAMPLE = Path(__file__).parents[2] / "examples" / "own_node.py"


def test_the_example_runs_experiments_and_obeys_a_cancel(tmp_path):
    namespace, log = new_namespace(), tmp_path / "example.log"
    command = [sys.executable, EXAMPLE, "--ros-args", "-r", f"__ns:={namespace}"]
    with (
        Probe(namespace) as probe,
        start_tuner(EXAMPLE.with_suffix(".yaml"), tmp_path / "session", namespace),
        log.open("w") as stderr,
        subprocess.Popen(command, stderr=stderr) as example,
    ):
        try:
            topic = f"{namespace}/glispr_tuner/experiment_finished"
            wait_for(lambda: probe.node.count_publishers(topic) == 2, "the example")
            wait_for(lambda: "is connected" in log.read_text(), log.read_text)
            probe.connect()
            probe.command("start")
            probe.wait("awaiting_preference")
            assert max(probe.result(1).result.traces[0].values) > 1
            probe.answer("ok")
            probe.wait("running")
            probe.command("pause")
            wait_for(lambda: len(probe.results) == 2, "the second result")
            assert probe.results[1].note == "It was cancelled."
        finally:
            example.terminate()
