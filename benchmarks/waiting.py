"""How long a visitor's small analysis takes while another thread analyses a large fleet, against the same alone.

It is measured with our cached property, and again with that of ``functools`` in its place. A wait takes no processor
time, so these are times on the clock.
"""

import functools
import gc
import threading
import time
from dataclasses import replace

import numpy as np
from scipy import stats

import estimator as es
from estimator._util.caching import cached_property
from estimator.report.analysis import Analysis

REPEATS = 5


def seconds_to_answer(log: es.InspectionLog) -> float:
    start = time.perf_counter()
    Analysis.of(replace(log)).answer()  # A copy of the log has an empty cache.
    return time.perf_counter() - start


def longest_beside(small: es.InspectionLog, large: es.InspectionLog) -> float:
    """The longest of the small analyses that follow one another for as long as the large one runs."""
    other_visitor = threading.Thread(target=seconds_to_answer, args=[large])
    other_visitor.start()
    seconds = [seconds_to_answer(small)]
    while other_visitor.is_alive():
        seconds.append(seconds_to_answer(small))
    return max(seconds)


def use_functools() -> None:
    for owner in [found for found in gc.get_objects() if isinstance(found, type)]:
        for name, ours in list(vars(owner).items()):
            if type(ours) is cached_property:
                theirs = functools.cached_property(ours._method)  # noqa: TID251
                theirs.__set_name__(owner, name)
                setattr(owner, name, theirs)


def report(title: str, small: es.InspectionLog, large: es.InspectionLog) -> None:
    beside = np.median([longest_beside(small, large) for _ in range(REPEATS)])
    # This comes second, so that it is as well warmed up in the first report as in the next.
    alone = np.median([seconds_to_answer(small) for _ in range(REPEATS)])
    print(f"{title}: {alone:.2f} s alone, and at worst {beside:.2f} s beside the fleet: {beside / alone:.1f} times")


def main() -> None:
    small = es.simulate_log(stats.weibull_min(2, scale=10), 500, 1, rng=1)
    sites = [es.simulate_log(stats.weibull_min(2, scale=scale), 100, 1, assets=1000, rng=scale) for scale in (8, 20)]
    large = es.InspectionLog.from_fleet(sites)
    report("A lock for each object", small, large)
    use_functools()
    report("functools.cached_property", small, large)


if __name__ == "__main__":
    main()
