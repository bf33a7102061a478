"""Past a limit, the refusal is clear, and comes under a cap on memory and CPU time."""

import os
import subprocess
import sys

import pytest

from glispr_ros.config.file import ConfigError, config_from_dict, load_config, parse_config
from glispr_ros.config.file.limits import MAX_FILE_BYTES, MAX_SIGNALS
from glispr_ros.engine.limits import MAX_BUDGET, MAX_CONSTRAINT_LENGTH, MAX_GAINS

# The caps count from what the imports have taken, which differs between machines.
CAPPED_LOAD = """
import resource, sys, time
from glispr_ros.config.file import ConfigError, load_config
pages = int(open("/proc/self/statm").read().split()[0])
resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + 200 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + 20,) * 2)
try:
    load_config(sys.argv[1])
except ConfigError as error:
    print(error)
"""
GAINS = "gains:\n  kp: {min: 1, max: 9}\n"


def gains(count):
    return "gains:\n" + "".join(f"  g{index}: {{min: 0, max: 1}}\n" for index in range(count))


def signals(count):
    record = "".join(f"    s{index}: {{topic: t, field: data}}\n" for index in range(count))
    return f"robot:\n  node: arm\n  experiment: manual\n  record:\n{record}"


def alias_chain(link, length):
    links = (f"a{n}: &a{n} {link.replace('*', f'*a{n - 1}')}\n" for n in range(1, length))
    return "a0: &a0 {k: 1}\n" + "".join(links)


def capped_refusal(path):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OMP_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", CAPPED_LOAD, path],
        capture_output=True,
        text=True,
        timeout=300,
        env=environment,
        cwd=path.parent,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


PAST_A_LIMIT = {
    "brackets": ("gains: " + "[" * 200_000, "limit of 20 levels"),
    "indentation": ("".join(" " * n + "a:\n" for n in range(600)), "limit of 20 levels"),
    "nesting by alias": (alias_chain("[*]", 2000), "limit of 20 levels"),
    "aliases": (alias_chain("[*, *, *, *, *, *, *, *, *]", 15), "aliases expanded"),
    "merges": (alias_chain("{x: {<<: [*, *]}, y: *, z: *, w: *}", 15), "aliases expanded"),
    "aliased text": (f"a: &a {'x' * 100_000}\nb: [{'*a, ' * 9000}]", "aliases expanded"),
    "values": (f"gains: [{'a,' * 100_000}]", "20,000 keys and values"),
    "documents": ("---\n" * 60_000, "20,000 keys and values"),
    "digits": (f"{GAINS}seed: {'9' * 200_000}", "whole number"),
    "exponent": (f"{GAINS}seed: 1e999999999", "whole number"),
    "almost a number": (f"{GAINS}seed: {'1,' * 100_000}x", "whole number"),
    "gains": (gains(3000), f"limit is {MAX_GAINS}"),
    "budget": (f"{GAINS}budget: 1e12", f"to {MAX_BUDGET}"),
    "constraint": (f"{GAINS}constraints: {'kp+' * 50_000}1 < 2", f"is {MAX_CONSTRAINT_LENGTH}"),
    "signals": (GAINS + signals(MAX_SIGNALS + 1), f"limit is {MAX_SIGNALS}"),
}


@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_a_config_past_a_limit_is_refused(tmp_path, case):
    text, words = PAST_A_LIMIT[case]
    path = tmp_path / "job.yaml"
    path.write_text(text)
    message = capped_refusal(path)
    assert words in message
    assert len(message) < 600


def test_a_huge_file_is_refused_without_being_read(tmp_path):
    path = tmp_path / "recording.mcap"
    with path.open("wb") as file:
        file.truncate(2**30)
    assert "limit of 256 KiB" in capped_refusal(path)


def test_a_config_at_the_limits_is_read(tmp_path):
    path = tmp_path / "job.yaml"
    text = f"{gains(MAX_GAINS)}{signals(MAX_SIGNALS)}budget: {MAX_BUDGET}\n"
    path.write_text(text.ljust(MAX_FILE_BYTES, "#"))
    config = load_config(path)
    assert (len(config.gains), len(config.robot.record)) == (MAX_GAINS, MAX_SIGNALS)


def test_text_has_the_same_limit_as_a_file():
    with pytest.raises(ConfigError, match="longer than the limit"):
        parse_config(GAINS.ljust(MAX_FILE_BYTES + 1, "#"), "job.yaml")


def test_data_that_holds_itself_is_refused():
    data = {}
    data["engine"] = data
    with pytest.raises(ConfigError, match="limit of 20 levels"):
        config_from_dict(data)
