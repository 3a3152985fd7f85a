"""The time of a fleet's fit with its tables, against SurPyval's Weibull regression on as many rows; and its memory."""

import resource
import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import surpyval
from fleet import Case, simulate
from timing import best_seconds

import estimator as es


def fit(log: es.InspectionLog, trend: str) -> None:
    fleet = es.estimate_fleet(replace(log), by=["site"], trend=trend)
    fleet.assets, fleet.effects, fleet.parameter_intervals()


def peer(rows: int) -> None:
    rng = np.random.default_rng(1)
    site = rng.integers(2, size=(rows, 1)).astype(float)
    lives, ends = rng.weibull(2, rows) * 1.5 ** site[:, 0], rng.uniform(0.5, 2, rows)
    with warnings.catch_warnings(action="ignore"):
        surpyval.WeibullAFT.fit(x=np.minimum(lives, ends), Z=site, c=(lives > ends).astype(int))


def fleet_of(assets: int, inspections: int, growth: float) -> es.InspectionLog:
    case = Case(2, 0.5, assets, inspections, growth=growth / (0.1 * inspections), effect=1.5)
    return simulate(case, np.random.default_rng(1))[0]


def main() -> None:
    earlier = None
    for assets, inspections in ((25, 40), (250, 40), (2_500, 40), (100, 1_000)):
        steady, drifting = fleet_of(assets, inspections, 0), fleet_of(assets, inspections, 0.6)
        works = {
            "no trend": partial(fit, steady, "none"),
            "auto, none found": partial(fit, steady, "auto"),
            "auto, one found": partial(fit, drifting, "auto"),
        }
        *seconds, theirs = best_seconds(*works.values(), partial(peer, assets * inspections), repeats=2)
        ratios = ", ".join(f"{name} {own / theirs:.1f}" for name, own in zip(works, seconds, strict=True))
        print(f"{assets:,} × {inspections:,}: SurPyval takes {theirs:.2f} s; ÷ SurPyval: {ratios}", flush=True)
        if earlier and inspections == 40:
            print(f"  Ten times the assets cost at most {np.max(np.divide(seconds, earlier)):.1f} times the time")
        earlier = seconds
    es.estimate_fleet(fleet_of(10_000, 40, 0.6), by=["site"]).forecast(0.5)
    print(f"Peak memory with 10,000 assets: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
