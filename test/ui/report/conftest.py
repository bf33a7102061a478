"""Sessions for the report's tests."""

import pytest
from report_pages import GAINS, Operator, tune


@pytest.fixture
def new_operator(tmp_path):
    made = []

    def make(gains=GAINS, **config):
        made.append(Operator(tmp_path / f"session{len(made)}", gains, **config))
        return made[-1]

    yield make
    for operator in made:
        operator.store.close()


@pytest.fixture
def operator(new_operator):
    return new_operator()


@pytest.fixture
def tuned(tmp_path):
    return tune(tmp_path / "tuned")
