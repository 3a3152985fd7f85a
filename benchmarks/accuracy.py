"""Accuracy and coverage of auto, beside the paper's estimator and SurPyval on the same logs."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from peer import surpyval_weibull

import estimator as es
from estimator.studies import paper
from estimator.studies.catalogue import OTHER_SPECS, PAPER_SPECS, parse_truth
from estimator.studies.truth import Truth

#: Each set's distributions and intervals. The last two show the limits of the prior.
SETS = {
    "paper": (PAPER_SPECS, paper.INTERVALS),
    "other": (OTHER_SPECS, paper.INTERVALS),
    "clustered": (("weibull:0.587,0.55", "gamma:2.5,0.4"), paper.INTERVALS),
    "far-apart": (("weibull:1,1", "gamma:0.3333,3"), (2,)),
}


def curves(log: es.InspectionLog, fits: dict[str, es.Estimate], ages: np.ndarray) -> dict[str, tuple]:
    """Each method's CDF at the ages, and its mean. SurPyval's is missing where it gives no fit."""
    found = {name: (fit.cdf(ages), fit.mean) for name, fit in fits.items()}
    try:
        peer = surpyval_weibull(log)
    except ValueError:
        return found
    with np.errstate(all="ignore"):
        return found | {"surpyval": (peer.ff(ages), peer.mean())}


def simulated_cell(case: tuple[str, str, float, float, int, int]) -> list[dict]:
    name, spec, period, interval, runs, seed = case
    label, distribution = parse_truth(spec)
    truth, rows = Truth.of(distribution), []
    deviation = np.sqrt(distribution.expect(lambda x: (x - truth.mean) ** 2))
    rng = np.random.default_rng([seed, period, int(10 * interval), *spec.encode()])
    for _ in range(runs):
        log = es.simulate_log(distribution, period, interval, rng=rng)
        fits = {method: es.estimate(log, method) for method in ("auto", "wang", "weibull")}
        row = {"set": name, "distribution": label, "T": period, "t": interval}
        for method, (cdf, mean) in curves(log, fits, truth.ages).items():
            row[f"cdf_{method}"], row[f"mean_{method}"] = np.abs(cdf - truth.shares).max(), abs(mean - truth.mean)
        row["cdf_wang"] = truth.max_cdf_error(fits["wang"])
        row["covers_mean"], row["covers_cdf"], width = truth.coverage(fits["auto"], 0.9)
        row["width"] = width / (3.29 * deviation * np.sqrt(truth.mean / period))
        if name == "paper":
            beta, shape = distribution.args[0], fits["auto"].shape
            right = "wear-out" if beta > 1 else "random" if beta == 1 else "early failures"
            row["wrong_verdict"] = shape.verdict not in (right, "cannot tell")
            row["wrong_beta"] = shape.determined and not shape.beta_range.low <= beta <= shape.beta_range.high
        rows.append(row)
    return rows


def real_rows(path: Path) -> list[dict]:
    """A file's gaps laid end to end, inspected at shares of their mean, and judged by their empirical CDF."""
    events = pd.read_csv(path)
    gaps = events.loc[events["event"] == 1, "gap"].to_numpy()
    ages, rows = np.sort(gaps), []
    after, before = (np.searchsorted(ages, ages, side=side) / ages.size for side in ("right", "left"))
    # Four phases of the inspections, so that the luck of one does not decide.
    for share, phase in product((0.2, 0.5, 1), (0, 0.25, 0.5, 0.75)):
        t = share * gaps.mean()
        counts, _ = np.histogram(gaps.cumsum(), np.arange(phase * t, gaps.sum(), t))
        log = es.InspectionLog.from_indicators(counts > 0, interval=t)
        found = curves(log, {method: es.estimate(log, method) for method in ("auto", "wang", "weibull")}, ages)
        errors = {method: max((after - cdf).max(), (cdf - before).max()) for method, (cdf, _) in found.items()}
        rows.append({"file": path.stem} | errors)
    return rows


def report(rows: pd.DataFrame) -> None:
    for name, part in rows.groupby("set", sort=False):
        part = part.drop(columns="set").dropna(axis=1, how="all").infer_objects()
        cells = part.groupby(["distribution", "T", "t"]).mean()
        wins = (cells["cdf_auto"] < cells["cdf_wang"]).sum()
        print(f"\n== {name}: auto beats the paper in {wins} of {len(cells)} cells")
        print(cells.mean().drop("width").to_string(float_format="%.4f"))
        print(f"SurPyval gave no fit in {part['cdf_surpyval'].isna().mean():.1%} of the runs")
        print(f"Width against exact times at t ≤ 0.2: {part.loc[part['t'] <= 0.2, 'width'].mean():.2f}")
        for key in ("distribution", "t"):
            print(cells.groupby(key)[["cdf_auto", "cdf_wang", "covers_mean", "covers_cdf"]].mean().round(3))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=Path, help="a folder of CSV files with the columns gap and event")
    parser.add_argument("--sets", nargs="*", default=list(SETS), choices=SETS)
    parser.add_argument("--runs", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    cases = [
        (name, *cell, options.runs, options.seed)
        for name in options.sets
        for cell in product(SETS[name][0], paper.PERIODS, SETS[name][1])
    ]
    with ProcessPoolExecutor(options.jobs) as pool:
        if options.events:
            real = pd.DataFrame(
                [row for rows in pool.map(real_rows, sorted(options.events.glob("*.csv"))) for row in rows]
            )
            means = real.groupby("file").mean()
            print(means.round(3), means.mean().round(4), sep="\n")
            print(f"auto against the paper: {means['auto'].mean() / means['wang'].mean():.2f}", flush=True)
        if cases:
            report(pd.DataFrame([row for rows in pool.map(simulated_cell, cases) for row in rows]))


if __name__ == "__main__":
    main()
