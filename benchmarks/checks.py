"""How often each 5% check fires: on true renewal logs, and on logs that break its assumption."""

import argparse
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from scipy import stats

import estimator as es
from estimator.studies.catalogue import parse_truth

#: Truth, assets, period of each, interval, and the kind of log.
RENEWAL = [
    ("weibull:1,1", 5, 60, 0.2, "even"),
    ("weibull:1,1", 5, 60, 1, "even"),
    ("weibull:1.09,5", 5, 60, 0.1, "even"),
    ("weibull:1.09,5", 5, 60, 1, "even"),
    ("weibull:0.878,0.8", 30, 8, 0.5, "even"),
    ("lognormal:0.726,0.8", 3, 20, 0.2, "even"),
    ("gamma:0.3333,3", 5, 60, 0.5, "uneven"),
    ("weibull:1.1,2", 5, 120, 3, "counts"),
]
#: Truth, assets, period, interval and maintenance.
KEPT = [
    ("weibull:1,2", 40, 4, 0.25, {"repair": "when-found"}),
    ("weibull:1,2.5", 60, 1.5, 0.1, {"age": 0}),
    ("weibull:1,0.8", 60, 3, 0.1, {"age": 0.5}),
    ("weibull:1,2", 40, 6, 0.1, {"age": 0, "replace_every": 7}),
    ("weibull:1,1.5", 40, 4, 0.1, {"repair": "later"}),
    ("weibull:1,2", 100, 1.5, 0.25, {"repair": "never", "age": 0}),
    ("weibull:1,0.4", 200, 4, 0.25, {}),
]
BROKEN = ["trend", "dependence", "assets", "fit", "assets, widely", "fit, never repaired"]


def observe(failures: list[np.ndarray], edges: np.ndarray, counts: bool = False) -> es.InspectionLog:
    seen = np.array([np.histogram(times, edges)[0] for times in failures])
    if counts:
        return es.InspectionLog.from_counts(seen, times=edges)
    return es.InspectionLog.from_indicators(seen > 0, times=edges)


def renewal_log(case: tuple, rng: np.random.Generator) -> es.InspectionLog:
    spec, assets, period, interval, kind = case
    if isinstance(kind, dict):
        return es.simulate_log(parse_truth(spec)[1], period, interval, assets=assets, rng=rng, **kind)
    widths = interval * rng.uniform(*((0.4, 1.6) if kind == "uneven" else (1, 1)), round(period / interval))
    gaps = parse_truth(spec)[1].rvs((assets, 3 * period + 200), random_state=rng)
    failures = gaps.cumsum(axis=1) - rng.uniform(30, 40, (assets, 1))
    return observe(list(failures), np.append(0, widths.cumsum()), kind == "counts")


def broken_log(name: str, rng: np.random.Generator) -> es.InspectionLog:
    """A log of about 250 failures."""
    if name == "assets, widely":
        rates = np.exp(rng.normal(-2.5, 1.5, (200, 1)))
        return es.InspectionLog.from_counts(rng.poisson(rates * rng.gamma(2, 0.5, (200, 12))), interval=1)
    if name == "fit, never repaired":
        return es.simulate_log(parse_truth("bathtub:1")[1], 2, 0.1, assets=250, repair="never", age=0, rng=rng)
    gaps = rng.weibull(2, (5, 300))
    if name == "trend":
        gaps *= np.geomspace(1.3, 0.02, 300) ** 0.6
    elif name == "dependence":
        noise = rng.normal(size=(5, 301))
        gaps = stats.weibull_min(2).ppf(stats.norm.cdf((noise[:, 1:] + noise[:, :-1]) / np.sqrt(2)))
    elif name == "assets":
        gaps *= np.geomspace(0.75, 1.35, 5)[:, None]
    else:
        gaps = parse_truth("two-modes:1")[1].rvs((5, 300), random_state=rng)
    return observe(list(gaps.cumsum(axis=1) - 3), np.arange(0, 45, 0.2))


def run(job: tuple) -> dict:
    case, seed = job
    rng = np.random.default_rng([seed, *str(case).encode()])
    log = broken_log(case, rng) if case in BROKEN else renewal_log(case, rng)
    return {"log": str(case)} | {
        c.name: np.nan if c.p_value is None else float(c.fired) for c in es.check_assumptions(es.estimate(log))
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=300)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    jobs = [(case, seed) for case in RENEWAL + KEPT for seed in range(options.runs)]
    jobs += [(case, seed) for case in BROKEN for seed in range(options.runs // 6)]
    with ProcessPoolExecutor(options.jobs) as pool:
        rates = pd.DataFrame(pool.map(run, jobs, chunksize=10)).groupby("log", sort=False).mean()
    print(rates.round(3).to_string())
    print("All renewal logs:", rates.drop(index=BROKEN).mean().round(3).to_dict())


if __name__ == "__main__":
    main()
