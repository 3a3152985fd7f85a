import re
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import estimator as es
from estimator._util import threads
from estimator._util.threads import one_blas_thread
from estimator.inference import methods


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def expected(limit):
    """Where threadpoolctl controls no library, as with Apple's Accelerate, there is no limit to read."""
    return {limit} if blas_threads() else set()


@pytest.fixture
def two_blas_threads():
    """Two threads on any machine. A thread that has ended sets them, so that the limit is left without an owner."""
    with ThreadPoolExecutor(1) as setter:
        limit = setter.submit(threadpool_limits, 2, "blas").result()
    yield
    with ThreadPoolExecutor(1) as setter:
        setter.submit(limit.restore_original_limits).result()


@pytest.fixture
def visitors():
    """Two threads that outlive their fits, as a server's do."""
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        yield first, second


def overlap(visitors, ends_first, read_limit):
    """Start a fit in each visitor's thread. Returns the limit in the longer fit once it is alone, and then in each."""
    fits = [one_blas_thread() for _ in visitors]
    for visitor, fit in zip(visitors, fits, strict=True):
        visitor.submit(fit.__enter__).result()
    ends_last = 1 - ends_first
    visitors[ends_first].submit(fits[ends_first].__exit__, None, None, None).result()
    alone = visitors[ends_last].submit(read_limit).result()
    visitors[ends_last].submit(fits[ends_last].__exit__, None, None, None).result()
    return alone, [visitor.submit(read_limit).result() for visitor in visitors]


@pytest.mark.parametrize("ends_first", [0, 1])
def test_the_limit_lasts_as_long_as_fits_overlap_and_no_longer(two_blas_threads, visitors, ends_first):
    assert overlap(visitors, ends_first, blas_threads) == (expected(1), [expected(2)] * 2)


@pytest.mark.parametrize("ends_first", [0, 1])
def test_so_does_a_limit_that_holds_for_one_thread_as_in_mkl(monkeypatch, visitors, ends_first):
    library = threading.local()

    def read_limit():
        return getattr(library, "limit", 2)

    @contextmanager
    def limit(limits, user_api):
        before, library.limit = read_limit(), limits
        yield
        library.limit = before

    monkeypatch.setattr(threads, "_controller", lambda: SimpleNamespace(limit=limit))
    assert overlap(visitors, ends_first, read_limit) == (1, [2, 2])


def test_a_fit_within_the_callers_own_limit_gives_it_back_even_after_an_error(monkeypatch):
    def refuse(log):
        raise es.LogError(f"The fit had {blas_threads()} threads.")

    monkeypatch.setattr(methods, "estimate_auto", refuse)
    with threadpool_limits(2, user_api="blas"):
        with pytest.raises(es.LogError, match=re.escape(f"had {expected(1)} threads")):
            es.estimate(es.InspectionLog.from_indicators([0, 1], interval=1))
        assert blas_threads() == expected(2)
