"""The fleet's fit on real data: its forecasts against simple rates, and its parameters against other software's."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, stats

import estimator as es


def from_events(events: pd.DataFrame, interval: float, age: float | None = None) -> es.InspectionLog:
    """Exact times, with the columns unit, time and event, as a yes/no log of whole intervals."""
    logs = []
    for _, own in events.groupby("unit"):
        edges = np.arange(int(own["time"].max() / interval + 1e-9) + 1) * interval
        if edges.size > 1:
            slots = np.searchsorted(edges, own.loc[own["event"] == 1, "time"] - 1e-9 * interval).clip(1) - 1
            failed = np.isin(np.arange(edges.size - 1), slots)
            logs.append(es.InspectionLog.from_indicators(failed, interval=interval, age=age))
    return es.InspectionLog.from_fleet(logs)


def from_rows(rows: Iterator[np.ndarray]) -> es.InspectionLog:
    return es.InspectionLog.from_fleet([es.InspectionLog.from_indicators(row, interval=1) for row in rows])


def forecast_logs(data: Path) -> dict[str, tuple[es.InspectionLog, int]]:
    """Each log, and the number of intervals that its forecasts look ahead."""
    lifts = pd.read_csv(data / "logs/mta_monthly_outages.csv", parse_dates=["Month"]).sort_values("Month")
    tickets = pd.read_csv(data / "logs/pv_om_tickets.csv", parse_dates=["EventStart"]).dropna(subset="EventStart")

    def last_weeks(times: pd.Series) -> np.ndarray:
        weeks = ((times - times.min()).dt.days // 7).to_numpy()
        return np.isin(np.arange(weeks.max() + 1), weeks)[-100:]

    sites = (last_weeks(times) for _, times in tickets.groupby("randid")["EventStart"])
    return {
        "lifts": (from_rows((own > 0).to_numpy() for _, own in lifts.groupby("Equipment Code")["Entrapments"]), 2),
        "air-conditioners": (from_events(pd.read_csv(data / "events/proschan_aircon.csv"), 24), 2),
        "earth-movers": (from_events(pd.read_csv(data / "events/earthmover_maintenance.csv"), 50), 2),
        "cylinders": (from_events(pd.read_csv(data / "fleets/cylinders.csv"), 60), 3),
        "solar sites": (from_rows(row for row in sites if row.size >= 20), 2),
        "valve seats": (from_events(pd.read_csv(data / "fleets/valve_seats.csv"), 30), 2),
        "haulers": (from_events(pd.read_csv(data / "events/lhd_machines.csv"), 25), 2),
    }


def shrunken_chances(failed: np.ndarray, seen: np.ndarray, ahead: int) -> np.ndarray:
    """The chance of a failure ahead under a beta-binomial fit to each asset's share of failed intervals."""

    def loss(logs: np.ndarray) -> float:
        return -stats.betabinom.logpmf(failed, seen, *np.exp(logs)).sum()

    a, b = np.exp(optimize.minimize(loss, [0, 1], bounds=[(-5, 9)] * 2).x)
    return stats.betabinom.sf(0, ahead, a + failed, b + seen - failed)


def brier_scores(log: es.InspectionLog, ahead: int) -> pd.Series:
    """Each record is cut at 50, 60, 70, 80 and 90% of its length."""
    sizes = np.bincount(log.asset_index)
    position = np.arange(log.n_intervals) - (sizes.cumsum() - sizes)[log.asset_index]
    errors = []
    for share in (0.5, 0.6, 0.7, 0.8, 0.9):
        seen = np.maximum((share * sizes).astype(int), 1)
        beyond = position - seen[log.asset_index]
        failed = np.bincount(log.asset_index, log.counts * (beyond < 0)).astype(int)
        outcome = np.bincount(log.asset_index, log.counts * ((beyond >= 0) & (beyond < ahead))) > 0
        chances = {
            "model": es.estimate_fleet(log.subset(beyond < 0)).forecast(ahead * log.typical_interval).assets["chance"],
            "shrunken": shrunken_chances(failed, seen, ahead),
            "pooled": 1 - (1 - failed.sum() / seen.sum()) ** ahead,
        }
        errors.append((pd.DataFrame(chances).sub(outcome, axis=0) ** 2)[seen + ahead <= sizes])
    return pd.concat(errors).mean()


def parameters(data: Path) -> Iterator[tuple[str, float, float, float]]:
    """Each reference's name and value, then ours with its standard error."""

    def power(name: str, log: es.InspectionLog, reference: float, **options: object) -> tuple:
        fleet = es.estimate_fleet(log, trend="age", spread=False, method="exponential", **options)
        return (
            f"{name}: power",
            reference,
            fleet.parameters["power"],
            np.ptp(fleet.parameter_intervals()["power"]) / 3.29,
        )

    def effects(name: str, log: es.InspectionLog, references: list[float], sign: int, **options: object) -> Iterator:
        table = es.estimate_fleet(log, by=list(log.attributes), spread=False, **options).effects
        for row, reference in zip(table.itertuples(), references, strict=True):
            yield f"{name}: {row.attribute}", reference, sign * np.log(row.ratio), np.log(row.high / row.low) / 3.29

    for name, interval, reference in (("valve_seats", 90, 1.066), ("cylinders", 90, 4.093), ("halfbeak", 0.25, 2.342)):
        yield power(name, from_events(pd.read_csv(data / f"fleets/{name}.csv"), interval, age=0), reference)
    visits = pd.read_csv(data / "fleets/bladder.csv")
    patients = [
        es.InspectionLog.from_indicators(own["count"] > 0, times=[0, *own["end"]], age=0)
        for _, own in visits.groupby("unit")
    ]
    bladder = es.InspectionLog.from_fleet(patients)
    bladder = bladder.with_attributes(visits.groupby("unit")[["treatment", "size", "num"]].first())
    yield power("bladder", bladder, 0.827, by=list(bladder.attributes))
    yield from effects("bladder, trend", bladder, [-0.582, -0.029, 0.210], -1, trend="age", method="exponential")
    yield from effects("bladder", bladder, [-0.585, -0.033, 0.214], -1, trend="none", method="exponential")
    chips = pd.read_csv(data / "lives/ic_device.csv")
    heat = pd.DataFrame({"Arrhenius": 11605 / (chips["celsius"] + 273.15)})
    lives = es.InspectionLog.from_lives(chips["lower"], chips["upper"], chips["count"], attributes=heat)
    yield from effects("IC device, Weibull", lives, [0.856], 1, method="weibull")
    yield from effects("IC device, lognormal", lives, [0.826], 1, method="lognormal")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with the folders events, fleets, lives and logs")
    data = parser.parse_args().data
    table = pd.DataFrame(parameters(data), columns=["what", "reference", "ours", "error"]).set_index("what")
    print(table.assign(errors_apart=(table["ours"] - table["reference"]) / table["error"]).round(3).to_string())
    scores = pd.DataFrame({name: brier_scores(*case) for name, case in forecast_logs(data).items()}).T
    scores["ratio"] = scores["model"] / scores[["shrunken", "pooled"]].min(axis=1)
    print(scores.round(3).to_string(), f"Mean ratio of the first five: {scores['ratio'][:5].mean():.3f}", sep="\n")


if __name__ == "__main__":
    main()
