"""Keeps linear algebra on one thread during a fit.

A fit multiplies thousands of small matrices. Spread over threads, each product waits for all of them, and on a busy
machine that makes the whole fit up to twenty times slower.

Fits overlap, each in its visitor's thread, and libraries differ in how far a limit reaches. MKL's and OpenMP's hold
for the thread that sets them, so each fit sets its own. OpenBLAS's holds for the whole process, and from threadpoolctl
3.8 on only the thread that set it can lift it. The first fit may end before the last, so neither can own that limit:
a thread of its own holds it for as long as any fit runs.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import cache
from threading import Event, Lock, Thread

from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)
_lock, _shared_limit = Lock(), ExitStack()
_fits_running = 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit linear algebra to one thread. The caller's limits are back when the last of several fits has finished."""
    global _fits_running
    with _lock:
        if _fits_running == 0:
            _shared_limit.enter_context(_limit_in_another_thread())
        _fits_running += 1
    try:
        with _limit():
            yield
    finally:
        with _lock:
            _fits_running -= 1
            if _fits_running == 0:
                _shared_limit.close()


def _limit() -> AbstractContextManager[object]:
    return _controller().limit(limits=1, user_api="blas")


@contextmanager
def _limit_in_another_thread() -> Iterator[None]:
    """A limit that any thread can enter, and any other can leave."""
    may_begin, has_ended = Event(), Event()

    def hold() -> None:
        try:
            with _limit():
                may_begin.set()
                has_ended.wait()
        finally:
            may_begin.set()  # If setting the limit fails, the fit must not wait for ever.

    holder = Thread(target=hold, name="one-blas-thread", daemon=True)
    holder.start()
    try:
        may_begin.wait()
        yield
    finally:
        has_ended.set()
        holder.join()
