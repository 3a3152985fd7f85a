"""The time of a fit with its intervals, against SurPyval's Weibull fit of the same log; and memory."""

import resource
from dataclasses import replace
from functools import cache, partial
from itertools import product

import numpy as np
from peer import surpyval_weibull
from scipy import stats
from timing import best_seconds, compare, given_releases

import estimator as es

METHODS = ("weibull", "auto")
#: Weibull shapes, and intervals in units of the scale.
CASES = list(product((0.8, 2, 5), (0.1, 0.5, 1)))


def fit(log: es.InspectionLog, method: str) -> None:
    result = es.estimate(replace(log), method)  # A copy, so that nothing is remembered from the last repeat.
    result.mean_interval(), result.parameter_intervals(), result.cdf_band(result.mean)


def uneven_log(shape: float, interval: float, size: int) -> es.InspectionLog:
    rng = np.random.default_rng(1)
    times = np.append(0, rng.uniform(0.5, 1.5, size).cumsum()) * interval
    counts, _ = np.histogram(rng.weibull(shape, 2 * size).cumsum() - 20, times)
    return es.InspectionLog.from_indicators(counts > 0, times=times)


def peer(log: es.InspectionLog) -> None:
    """SurPyval's fit. It refuses some coarse logs, and is then timed on a fine one with as many failures."""
    try:
        surpyval_weibull(log)
    except ValueError:
        surpyval_weibull(stand_in(log.n_failed))


@cache
def stand_in(failures: int) -> es.InspectionLog:
    return es.simulate_log(stats.weibull_min(2), failures, 0.2, rng=1)


def show(label: str, ratios: np.ndarray) -> None:
    print(f"{label}: median {np.median(ratios):.2f}, worst {max(ratios):.2f} at β, t = {CASES[np.argmax(ratios)]}")


def both(log: es.InspectionLog) -> list[partial]:
    return [partial(fit, log, method) for method in METHODS]


def even_log(shape: float, interval: float, size: int) -> es.InspectionLog:
    return es.simulate_log(stats.weibull_min(shape), size * interval, interval, rng=1)


def main() -> None:
    for kind in ("even", "uneven"):
        setup = f"from speed import CASES, fit, {kind}_log; logs = [{kind}_log(*case, 10_000) for case in CASES]"
        compare(f"auto, 10,000 {kind} intervals", given_releases(__doc__), setup, "for log in logs: fit(log, 'auto')")

    for size in (1_000, 10_000, 100_000):
        logs = [even_log(*case, size) for case in CASES]
        seconds = np.array([best_seconds(*both(log), partial(peer, log)) for log in logs])
        print(f"{size:,} intervals: SurPyval takes {np.median(seconds[:, 2]) * 1000:.0f} ms")
        for i, method in enumerate(METHODS):
            show(f"  {method} ÷ SurPyval", seconds[:, i] / seconds[:, 2])
        if size == 10_000:
            pairs = zip(logs, (uneven_log(*case, size) for case in CASES), strict=True)
            seconds = np.array([best_seconds(*both(even), *both(uneven), repeats=3) for even, uneven in pairs])
            for i, method in enumerate(METHODS):
                show(f"  {method}, uneven ÷ even", seconds[:, i + 2] / seconds[:, i])

    for count in (1, 30, 1000):
        log = es.simulate_log(stats.weibull_min(2), 1000 * count, count, rng=1, counts=True)
        seconds = best_seconds(*both(log), partial(peer, stand_in(1000)), repeats=3)
        beta = es.estimate(log, "weibull").parameters["beta"]
        print(f"Counts near {count}: β {beta:.2f}; weibull and auto ÷ SurPyval {np.round(seconds[:2] / seconds[2], 1)}")

    for interval in (0.1, 1):
        fit(es.simulate_log(stats.weibull_min(2), 1_000_000 * interval, interval, rng=1), "auto")
    print(f"Peak memory with 1,000,000 intervals: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
