"""Accuracy and coverage on equipment that is kept in other ways than the paper's, and on logs with few failures."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from scipy import special, stats

import estimator as es
from estimator.data.maintenance import Maintenance
from estimator.studies.catalogue import OTHER_SPECS, parse_truth
from estimator.studies.truth import Truth

#: Assets, inspections, interval, the oldest age at which the CDF is judged, and the maintenance.
CASES = {
    "when-found, t = 0.25": (40, 16, 0.25, 4, {"repair": "when-found"}),
    "when-found, t = 0.5": (40, 8, 0.5, 4, {"repair": "when-found"}),
    "new, to 0.6": (200, 6, 0.1, 0.6, {"age": 0}),
    "new, to 1.5": (60, 15, 0.1, 1.5, {"age": 0}),
    "never repaired": (100, 6, 0.25, 1.5, {"repair": "never", "age": 0}),
    "replaced": (40, 60, 0.1, 0.7, {"age": 0, "replace_every": 7}),
    "repaired later": (40, 40, 0.1, 4, {"repair": "later", "repair_delay": 0.2}),
}
SHAPES = {
    "weibull": [f"weibull:{1 / special.gamma(1 + 1 / beta):.6f},{beta}" for beta in (0.8, 1.5, 2.5)],
    "other": OTHER_SPECS,
}
#: Twenty assets with about five failures among them: the inspections of each, and the maintenance.
TINY = {
    "stationary, 5 inspections": (5, {}),
    "stationary, 25 inspections": (25, {}),
    "new": (5, {"age": 0}),
    "when-found": (5, {"repair": "when-found"}),
    "never repaired": (5, {"repair": "never", "age": 0}),
}


def cell(job: tuple[str, str, str, int, int, list[str]]) -> list[dict]:
    shapes, spec, case, runs, seed, methods = job
    assets, inspections, interval, oldest, maintenance = CASES[case]
    label, life = parse_truth(spec)
    truth, rng, rows = Truth.of(life), np.random.default_rng([seed, *spec.encode(), *case.encode()]), []
    for _ in range(runs):
        log = es.simulate_log(life, inspections * interval, interval, assets=assets, rng=rng, **maintenance)
        row = {"shapes": shapes, "life": label, "case": case}
        for name in methods:
            fit = es.estimate(replace(log, upkeep=Maintenance())) if name == "ignored" else es.estimate(log, name)
            low, high = fit.mean_interval()
            row |= {f"{name}: error": truth.max_cdf_error(fit, oldest), f"{name}: covers": low <= truth.mean <= high}
            if name == "auto":
                row["auto: high ÷ low"] = np.log(high / max(low, 1e-9))
        rows.append(row)
    return rows


def tiny_cell(job: tuple[str, float, int, int]) -> list[dict]:
    case, beta, runs, seed = job
    inspections, maintenance = TINY[case]
    life, rng, rows = stats.weibull_min(beta), np.random.default_rng([seed, *case.encode()]), []
    period = life.ppf(0.23) if "age" in maintenance else life.mean() / 4
    while len(rows) < runs:
        log = es.simulate_log(life, period, period / inspections, assets=20, rng=rng, **maintenance)
        if log.n_failed:
            fit, lives = es.estimate(log), life.ppf([0.1, 0.5])
            (low, high), mean = fit.quantile_interval([0.1, 0.5]), fit.mean_interval()
            covers = [*((low <= lives) & (lives <= high)), mean.low <= life.mean() <= mean.high]
            rows.append({"β": beta, "case": case} | dict(zip(("B10", "median", "MTBF"), covers, strict=True)))
    return rows


def averaged(rows: pd.DataFrame, key: str) -> str:
    table = rows.groupby(key, sort=False).mean(numeric_only=True)
    table.loc["mean"] = table.mean()
    table["auto: high ÷ low"] = np.exp(table["auto: high ÷ low"])
    return table.round(3).to_string()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", nargs="*", default=[*SHAPES, "tiny"], choices=[*SHAPES, "tiny"])
    parser.add_argument("--methods", nargs="*", default=["auto", "weibull", "ignored"])
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs) as pool:
        for name in (name for name in options.sets if name in SHAPES):
            jobs = [(name, *pair, options.runs, options.seed, options.methods) for pair in product(SHAPES[name], CASES)]
            rows = pd.DataFrame([row for rows in pool.map(cell, jobs) for row in rows])
            print(f"== {name}", averaged(rows, "case"), averaged(rows, "life"), sep="\n", flush=True)
        if "tiny" in options.sets:
            tiny_jobs = [(case, beta, 4 * options.runs, options.seed) for beta in (0.6, 2.5) for case in TINY]
            rows = pd.DataFrame([row for rows in pool.map(tiny_cell, tiny_jobs) for row in rows])
            print("== tiny logs", rows.groupby(["β", "case"], sort=False).mean().round(2), sep="\n")


if __name__ == "__main__":
    main()
