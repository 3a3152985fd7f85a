"""The time of a fit with its intervals, against SurPyval's Weibull fit of the same log; and memory."""

import resource
from functools import partial
from itertools import product

import numpy as np
from peer import surpyval_weibull
from scipy import stats
from timing import best_seconds

import estimator as es

#: Weibull shapes, and intervals in units of the scale.
CASES = list(product((0.8, 2, 5), (0.1, 0.5, 1)))


def fit(log: es.InspectionLog, method: str) -> None:
    result = es.estimate(log, method)
    result.mean_interval(), result.parameter_intervals(), result.cdf_band(result.mean)


def uneven_log(shape: float, interval: float, size: int) -> es.InspectionLog:
    rng = np.random.default_rng(1)
    times = np.append(0, rng.uniform(0.5, 1.5, size).cumsum()) * interval
    counts, _ = np.histogram(rng.weibull(shape, 2 * size).cumsum() - 20, times)
    return es.InspectionLog.from_indicators(counts > 0, times=times)


def show(label: str, ratios: list[float]) -> None:
    print(f"{label}: median {np.median(ratios):.2f}, worst {max(ratios):.2f} at β, t = {CASES[np.argmax(ratios)]}")


def main() -> None:
    for size in (1_000, 10_000, 100_000):
        logs = [es.simulate_log(stats.weibull_min(shape), size * t, t, rng=1) for shape, t in CASES]
        peer = []
        for log in logs:
            try:
                peer.append(best_seconds(partial(surpyval_weibull, log)))
            except ValueError:
                peer.append(np.nan)
        print(f"SurPyval: median {np.nanmedian(peer) * 1000:.0f} ms; no fit of {np.isnan(peer).sum()} logs")
        peer = np.nan_to_num(peer, nan=np.nanmedian(peer))
        for method in ("weibull", "auto"):
            ours = np.array([best_seconds(partial(fit, log, method)) for log in logs])
            show(f"{size:,} intervals, {method} ÷ SurPyval", list(ours / peer))
            if size == 10_000:
                uneven = [best_seconds(partial(fit, uneven_log(*case, size), method), 2) for case in CASES]
                show(f"{size:,} intervals, {method}, uneven ÷ even", list(uneven / ours))

    for count in (1, 30, 1000):
        log = es.simulate_log(stats.weibull_min(2), 1000 * count, count, rng=1, counts=True)
        seconds = [best_seconds(partial(fit, log, method), 2) / np.median(peer) for method in ("weibull", "auto")]
        beta = es.estimate(log, "weibull").parameters["beta"]
        print(f"Counts near {count}: β {beta:.2f}; weibull and auto ÷ SurPyval {np.round(seconds, 1)}")

    for interval in (0.1, 1):
        fit(es.simulate_log(stats.weibull_min(2), 1_000_000 * interval, interval, rng=1), "auto")
    print(f"Peak memory with 1,000,000 intervals: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
