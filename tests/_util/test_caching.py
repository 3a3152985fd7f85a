import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import pytest

from estimator._util import caching
from estimator._util.caching import cached_property

#: Seconds after which a test gives up instead of hanging. No test that passes waits for it.
PATIENCE = 10


@dataclass(frozen=True)
class Job:
    work: object
    runs: list = field(default_factory=list)

    @cached_property
    def result(self):
        self.runs.append(1)
        return self.work()


def test_one_object_does_not_wait_for_another():
    # Neither can finish unless both are at work at the same moment.
    both_at_work = threading.Barrier(2, timeout=PATIENCE)
    with ThreadPoolExecutor(2) as pool:
        arrivals = pool.map(lambda job: job.result, [Job(both_at_work.wait), Job(both_at_work.wait)])
    assert sorted(arrivals) == [0, 1]


def test_threads_that_share_an_object_share_the_work(monkeypatch):
    both_have_asked = threading.Barrier(2, timeout=PATIENCE)

    def new_lock():
        both_have_asked.wait()
        return threading.RLock()

    monkeypatch.setattr(caching, "RLock", new_lock)
    # The pause would let the other thread begin the same work, if nothing held it back.
    job = Job(lambda: [threading.Event().wait(0.05)])
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda job: job.result, [job, job])
    assert first is second
    assert len(job.runs) == 1


def test_an_error_is_not_kept():
    outcomes = []
    job = Job(outcomes.pop)
    with pytest.raises(IndexError):
        job.result  # noqa: B018
    outcomes.append("done")
    assert (job.result, job.result, len(job.runs)) == ("done", "done", 2)


def test_no_lock_is_left_behind():
    job = Job(list)
    assert job.result == []
    assert vars(pickle.loads(pickle.dumps(job)))["result"] == []
    assert Job.result._locks == {}
