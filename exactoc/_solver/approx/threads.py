"""Keeps BLAS to one thread while a solve runs.

Our matrices are too small to gain from more. And where another program has a core, BLAS's threads
wait for each other, which makes a solve up to three times as slow.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limits = ExitStack()
_solves = 0


@cache
def _pools() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """The setting is the whole process's, so the last solve to end puts it back."""
    global _solves
    with _lock:
        if not _solves and "OPENBLAS_NUM_THREADS" not in os.environ:
            _limits.enter_context(_pools().limit(limits=1, user_api="blas"))
        _solves += 1
    try:
        yield
    finally:
        with _lock:
            _solves -= 1
            if not _solves:
                _limits.close()
