"""Measurements and grades: forecasts on real files, reference values, simulated coverage, and speed."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import linalg, optimize, stats
from timing import best_seconds

import estimator as es

readings = es.InspectionLog.from_readings
#: Simulated paths go on in steps of a twentieth of an inspection interval, so that true crossing times are known.
FINE, FAR, LIMIT = 20, 120, 10.0
#: What the docs call each model, by its name in the JSON summary.
MODELS = {"drift": "Paths", "chain": "Markov", "pass/fail": "Pass and fail"}
#: The Weibulls of R's survreg for the shock absorbers' two modes.
SURVREG = {"Mode1": (31_206, 3.384), "Mode2": (40_866, 2.822)}


def real_tables(data: Path) -> dict[str, pd.DataFrame]:
    """Each file with one row per asset and one column per time."""
    bridges = pd.read_csv(data / "ontario_bridge_index_wide.csv", skiprows=1, encoding="latin1")
    index = bridges[[str(year) for year in range(2000, 2014)]].apply(pd.to_numeric, errors="coerce")
    return {
        "bridges": index.where(index > 0).rename(columns=float).dropna(how="all"),
        "lasers": pd.read_csv(data / "laser_degradation.csv").pivot(index="unit", columns="hours", values="increase"),
        "cracks": pd.read_csv(data / "crack_growth.csv").pivot(index="specimen", columns="megacycles", values="inches"),
    }


def cut_in_time(table: pd.DataFrame, limit: dict[str, float], cuts: list[float], ahead: float) -> dict[str, object]:
    """Forecasts of "beyond the limit then", for the assets that read within it at each cut and were read then."""
    rows, times = [], table.columns.to_numpy(dtype=float)
    for cut in cuts:
        known = table.loc[:, times <= cut + 1e-9].dropna(how="all")
        log = readings(known, known.columns, **limit)
        scale, fleet = log.readings.scale, es.estimate_fleet(log)
        then = table.loc[known.index].iloc[:, np.abs(times - cut - ahead).argmin()].to_numpy()
        judged = (scale.margins(known.iloc[:, -1].to_numpy()) >= 0) & ~np.isnan(then)
        flat = -np.expm1(-ahead * max(log.n_failed, 0.5) / log.widths[log.at_risk].sum())
        chances = fleet.forecast(ahead).assets["chance"][judged]
        rows.append(pd.DataFrame({"chance": chances, "flat": flat, "occurred": scale.is_beyond(then)[judged]}))
    both = pd.concat(rows)
    errors = both[["chance", "flat"]].sub(both["occurred"], axis=0).pow(2).mean()
    riskiest = sum(row.nlargest(len(row) // 5, "chance")["occurred"].sum() for row in rows)
    return {
        "model": MODELS[fleet.choice.name],
        "Brier ÷ flat": errors["chance"] / errors["flat"],
        "expected ÷ occurred": both["chance"].sum() / both["occurred"].sum(),
        "in the riskiest fifth": riskiest / both["occurred"].sum(),
    }


def misfit(logs: np.ndarray, log: es.InspectionLog) -> float:
    return -es.log_likelihood(log, stats.weibull_min(np.exp(logs[1]), scale=np.exp(logs[0])))


def real(data: Path) -> None:
    tables = real_tables(data)
    years = [2005, 2007, 2009, 2011]
    cases = {
        "bridges, below 70": (tables["bridges"], {"fails_below": 70}, years, 2),
        "bridges, below 60": (tables["bridges"], {"fails_below": 60}, years, 2),
        "lasers, above 6": (tables["lasers"], {"fails_above": 6}, [1500, 2000, 2500, 3000], 1000),
        "cracks, above 1.3": (tables["cracks"], {"fails_above": 1.3}, [0.04, 0.05, 0.06, 0.07, 0.08], 0.03),
    }
    print(
        pd.DataFrame({name: cut_in_time(*case) for name, case in cases.items()}).T.infer_objects().round(2).to_string()
    )
    lasers = es.estimate(readings(tables["lasers"], tables["lasers"].columns, fails_above=10))
    print(f"Lasers' median life: {lasers.quantile(0.5):,.0f} h; nlme gives 4,886")
    visits = pd.read_csv(data / "joint_grades.csv")
    visits = visits.assign(visit=visits.groupby("ptnum").cumcount()).pivot(index="ptnum", columns="visit")
    grades = readings(visits["state"], visits["months"], grades=[1, 2, 3, 4], failed_values=4)
    joints = es.estimate_fleet(grades, spread=False).typical
    print(f"Joints' mean time to the last grade: {joints.mean:.1f}; msm gives 21.2")

    absorbers = es.read_log(data.parent / "logs/shock_absorber_modes.csv", outcome="mode", failed_values=list(SURVREG))
    for mode, fit in es.estimate_modes(absorbers, "weibull").items():
        start = np.log(list(fit.parameters.values()))
        peak = np.exp(optimize.minimize(misfit, start, args=(fit.log,), method="Nelder-Mead").x)
        print(f"{mode}: the likelihood peaks at {peak.round(3)}, and survreg gives {SURVREG[mode]}")
        print(fit.summary().loc[["alpha", "beta"]].round(2))

    def answer(copies: int, *, as_yes_no: bool = False) -> Callable[[], object]:
        many = pd.concat([tables["bridges"]] * copies)

        def run() -> object:
            log = readings(many, many.columns, fails_below=70)
            fleet = es.estimate_fleet(replace(log, readings=None) if as_yes_no else log)
            return fleet.assets, fleet.typical.mean, fleet.forecast(2).found_interval()

        return run

    yes_no, once, ten_times = best_seconds(answer(1, as_yes_no=True), answer(1), answer(10), repeats=3)
    print(f"The bridges' answer over that of the same fleet as yes/no: {once / yes_no:.2f}")
    print(f"Ten times the bridges over the bridges: {ten_times / once:.1f}")


def true_paths(kind: str, n_assets: int, rng: np.random.Generator) -> np.ndarray:
    """Levels from 0 at each fine step. The typical unit reaches the limit after about 14 intervals."""
    shape, step = (n_assets, FINE * FAR), 1 / FINE
    if kind.startswith("Markov"):
        rates = np.diag([0.25, 0.2, 0.15], 1) + np.diag([0.04, 0.04, 0], -1) * ("repairs" in kind)
        moves = linalg.expm((rates - np.diag(rates.sum(axis=1))) * step).cumsum(axis=1)
        states = np.zeros((n_assets, shape[1] + 1), dtype=np.int64)
        for position, shares in enumerate(rng.random(shape).T):
            states[:, position + 1] = (moves[states[:, position], :-1] < shares[:, None]).sum(axis=1)
        return states * 3.5
    scores = rng.standard_normal((n_assets, 1))
    steps = {
        "normal slopes": lambda: 0.7 * (1 + 0.2 * scores) * step + np.zeros(shape),
        "normal slopes with a walk": lambda: 0.7 * (1 + 0.2 * scores) * step + rng.normal(0, 0.2 * step**0.5, shape),
        "lognormal slopes": lambda: 0.7 * np.exp(0.4 * scores) * step + np.zeros(shape),
        "gamma process": lambda: rng.gamma(2 * step, 0.35, shape),
        "gamma process, assets differ": lambda: rng.gamma(4 * step, 0.175, shape) * np.exp(0.25 * scores),
    }[kind]()
    return np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0)))


def crossing_times(paths: np.ndarray) -> np.ndarray:
    beyond = paths > LIMIT
    return np.where(beyond.any(axis=1), (beyond.argmax(axis=1) - 0.5) / FINE, np.inf)


def coverage(kind: str, n_assets: int, runs: int, rng: np.random.Generator) -> dict[str, object]:
    median = np.median(np.concatenate([crossing_times(true_paths(kind, 2000, rng)) for _ in range(6)]))
    times, rows = np.arange(11), []
    for paths in true_paths(kind, n_assets * runs, rng).reshape(runs, n_assets, -1):
        seen = paths[:, times * FINE]
        if kind.startswith("Markov"):
            log = readings((seen / 3.5).round(), times, grades=range(4), failed_values=3, age=0)
        else:
            log = readings(seen + rng.normal(0, 0.2, seen.shape), times, fails_above=LIMIT, age=0)
        fleet = es.estimate_fleet(log)
        low, high = fleet.typical.quantile_interval(0.5)
        assets, remaining = fleet.assets, crossing_times(paths[:, times[-1] * FINE :])
        judged = (crossing_times(paths) > times[-1]) & ~assets["beyond_limit"]
        held = (assets["remaining_low"] <= remaining) & (remaining <= assets["remaining_high"])
        error = abs(fleet.typical.quantile(0.5) / median - 1)
        rows.append((low <= median <= high, held[judged].mean(), error, fleet.choice.name == "drift"))
    return dict(zip(["median life", "crossing times", "median's error", "paths chosen"], np.mean(rows, 0), strict=True))


def without_memory(runs: int, rng: np.random.Generator) -> None:
    kinds = {
        "normal": lambda: rng.normal(0, 1, (60, 21)),
        "skewed": lambda: rng.lognormal(0, 1, (60, 21)),
        "skewed, sites differ": lambda: rng.lognormal(rng.normal(0, 0.6, (60, 1)), 1, (60, 21)),
    }
    for name, make in kinds.items():
        errors = np.zeros(2)
        for _ in range(runs):
            values = make()
            limit = float(np.quantile(values, 0.85))
            log = readings(values[:, :-1], np.arange(20), fails_above=limit)
            within = values[:, -2] <= limit
            for position, one in enumerate((log, replace(log, readings=None))):
                chances = es.estimate_fleet(one, trend="none").forecast(1).assets["chance"]
                errors[position] += ((chances - (values[:, -1] > limit))[within] ** 2).sum()
        print(f"No memory, {name}: Brier score over that of pass/fail {errors[0] / errors[1]:.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "data", type=Path, nargs="?", help="a folder with the folders conditions and logs; without it, the simulations"
    )
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if arguments.data:
        return real(arguments.data / "conditions")
    rng = np.random.default_rng(arguments.seed)
    slopes = ["normal slopes", "normal slopes with a walk", "lognormal slopes"]
    kinds = [*slopes, "gamma process", "gamma process, assets differ"]
    sizes = dict.fromkeys(kinds, 30) | {"Markov": 100, "Markov with repairs": 100}
    print(
        pd.DataFrame({kind: coverage(kind, n, arguments.runs, rng) for kind, n in sizes.items()}).T.round(2).to_string()
    )
    return without_memory(arguments.runs // 10, rng)


if __name__ == "__main__":
    main()
