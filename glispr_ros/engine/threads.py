"""Keep BLAS and OpenMP on one thread while the engine works.

The matrices are small. On a busy machine with few cores, the threads spend far longer waiting
for each other than they save, and their number changes the rounding of results. The limits need
threadpoolctl 3, which comes with scikit-learn; without it they do nothing.
"""

from __future__ import annotations

import threading
from contextlib import AbstractContextManager, ExitStack, nullcontext
from functools import cache
from typing import Any


class _SharedBlasLimit:
    """BLAS has one setting a process: the first thread in sets it, and the last out restores it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._undo = ExitStack()

    def __enter__(self) -> None:
        import scipy.linalg  # noqa: F401  (loads scipy's own BLAS, so that it is found)

        with self._lock:
            if not self._users:
                self._undo.enter_context(_limit("blas"))
            self._users += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._undo.close()


_BLAS_LIMIT = _SharedBlasLimit()


def one_thread() -> AbstractContextManager[None]:
    """Limit BLAS to one thread, and restore it after."""
    return _BLAS_LIMIT


def one_openmp_thread() -> AbstractContextManager[Any]:
    """Limit the calling thread's OpenMP loops. Import the library that runs them first."""
    return _limit("openmp")


def _limit(api: str) -> AbstractContextManager[Any]:
    libraries = _libraries(api)
    return nullcontext() if libraries is None else libraries.limit(limits=1)


@cache
def _libraries(api: str) -> Any:
    try:
        from threadpoolctl import ThreadpoolController
    except ImportError:
        return None
    return ThreadpoolController().select(user_api=api)
