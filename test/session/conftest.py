import pytest
from session_harness import Bench


@pytest.fixture
def bench(tmp_path):
    bench = Bench(tmp_path / "session")
    yield bench
    bench.store.close()
