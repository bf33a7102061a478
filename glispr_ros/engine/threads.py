"""Keep BLAS on one thread while the engine works.

The matrices are small. On a busy machine with few cores, BLAS threads spend far longer waiting
for each other than they save, and their number changes the rounding of results.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

# The limit is the whole process's, so one thread at a time may set it and put it back.
_LOCK = threading.RLock()


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit BLAS to one thread, and restore it after. Does nothing without threadpoolctl 3."""
    libraries = _blas_libraries()
    if libraries is None:
        yield
        return
    with _LOCK, libraries.limit(limits=1):
        yield


@cache
def _blas_libraries() -> Any:
    try:
        from threadpoolctl import ThreadpoolController
    except ImportError:
        return None
    import scipy.linalg  # noqa: F401  (loads scipy's own BLAS, so that it is found)

    return ThreadpoolController().select(user_api="blas")
