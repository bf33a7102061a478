"""Keep BLAS and OpenMP on one thread while the engine works.

The matrices are small. On a busy machine with few cores, the threads spend far longer waiting
for each other than they save, and their number changes the rounding of results. The limits need
threadpoolctl 3, which comes with scikit-learn; without it they do nothing.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import cache
from typing import Any

_OWNER = threading.Lock()
_CHANGING = threading.Lock()
"""Keeps changes of the limits nested, so that none restores a value that another has set."""


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit BLAS to one thread, and restore it after.

    BLAS has one setting a process, and threadpoolctl may let only the thread that changed it
    restore it. So a thread that finds the limit set leaves it to its owner.
    """
    import scipy.linalg  # noqa: F401  (loads scipy's own BLAS, so that it is found)

    if not _OWNER.acquire(blocking=False):
        yield
        return
    undo = ExitStack()
    try:
        with _CHANGING:
            undo.enter_context(_limit("blas"))
        yield
    finally:
        with _CHANGING:
            _OWNER.release()
            undo.close()


@contextmanager
def one_openmp_thread() -> Iterator[None]:
    """For a short call into scikit-learn, which changes the BLAS limit too. Import it first."""
    with _CHANGING, _limit("openmp"):
        yield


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
