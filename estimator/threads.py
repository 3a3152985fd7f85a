"""Keeps linear algebra on one thread during a fit.

A fit multiplies thousands of small matrices. Spread over threads, each product waits for all of them, and on a busy
machine that makes the whole fit up to twenty times slower.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock

from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)
_lock, _limit = Lock(), ExitStack()
_fits_running = 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit holds for the whole process, so it is lifted only when the last of several fits has finished."""
    global _fits_running
    with _lock:
        if _fits_running == 0:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _fits_running += 1
    try:
        yield
    finally:
        with _lock:
            _fits_running -= 1
            if _fits_running == 0:
                _limit.close()
