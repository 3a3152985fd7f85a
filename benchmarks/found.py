"""What inspections find in real fleets: the forecast from a cut in each log, against what occurred after it."""

import argparse
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from fleet_real import from_events

import estimator as es
from estimator.data.routine import routine_interval

#: The cuts are spread evenly from this share of the inspections to the last time that leaves a whole horizon.
FIRST_CUT, N_CUTS = 0.5, 6
#: A ratio to fewer failures than this is mostly chance.
ENOUGH = 10


def real_fleets(data: Path) -> dict[str, Callable[[], es.InspectionLog]]:
    """Every repairable fleet whose log is long enough to cut, read as its owner would."""

    def read(name: str, **options: object) -> Callable[[], es.InspectionLog]:
        return lambda: es.read_log(data / "logs" / name, **options)

    def events(name: str, interval: float, age: float | None = None) -> Callable[[], es.InspectionLog]:
        return lambda: from_events(pd.read_csv(data / name), interval, age)

    def patients() -> es.InspectionLog:
        visits = pd.read_csv(data / "fleets/bladder.csv").groupby("unit")
        return es.InspectionLog.from_fleet(
            [es.InspectionLog.from_indicators(own["count"] > 0, times=[0, *own["end"]], age=0) for _, own in visits]
        )

    listed = {"layout": "failure-list"}
    faults = [f"fault_{part}" for part in ("pt", "fc", "misc", "az", "battery", "gn", "bk", "tower")]
    pools = {"asset": "Facility ID", "time": "Inspection Date", "outcome": "Inspection Passed", "layout": "long"}
    return {
        "pools": read(
            "allegheny_pool_inspections.csv", **pools, failed_values="f", clean_values="t", skip_bad_rows=True
        ),
        "uptime probe": read(
            "uptime_probe_worldclock.log", failed_values="failed", clean_values="success", repair="later"
        ),
        "water mains": read("kitchener_main_breaks.csv", **listed, asset="ASSETID", time="INCIDENT_DATE", outcome=""),
        "lift entrapments": read("mta_monthly_outages.csv", outcome="Entrapments"),
        "lift outages": read(
            "mta_outage_events.csv", **listed, outcome="reason", failed_values=["Under Investigation", "Repair"]
        ),
        "mosquito traps": read("chicago_mosquito_traps.csv", outcome="WnvPresent"),
        "solar sites": read(
            "pv_om_tickets.csv", **listed, asset="randid", time="EventStart", outcome="", skip_bad_rows=True
        ),
        "excavators": read("excavator_work_orders.csv", **listed, outcome=""),
        "wind turbines": read(
            "wind_turbine_events.csv", **listed, asset="turbine_num", outcome="stop_cat", failed_values=faults
        ),
        "disk sectors": read("backblaze_smart.csv", outcome="smart_5_raw"),
        "air-conditioners": read("aircon_every_24h.csv"),
        "valve seats": events("fleets/valve_seats.csv", 30, 0),
        "cylinders": events("fleets/cylinders.csv", 90, 0),
        "ship's engine": events("fleets/halfbeak.csv", 0.25, 0),
        "bladder tumours": patients,
        "earth-movers": events("events/earthmover_maintenance.csv", 50),
        "haulers": events("events/lhd_machines.csv", 25),
        "GPU nodes": events("events/gpu_cluster_hardware.csv", 7),
    }


def horizon_for(log: es.InspectionLog, share: float) -> float:
    """About this share of the time that the assets were watched, in whole routine intervals."""
    interval, watched = routine_interval(log), np.quantile(np.bincount(log.asset_index, log.widths), 0.75)
    return max(round(share * watched / interval), 1) * interval


def cuts_of(log: es.InspectionLog, horizon: float) -> pd.DataFrame:
    """For each cut: the forecast with its 90% interval, and the failures of the assets known then, before and after."""
    first, last = np.quantile(log.ends, FIRST_CUT), min(log.ends.max() - horizon, np.quantile(log.ends, 0.95))
    times = np.unique(log.ends)
    rows = []
    for cut in np.unique(times[np.searchsorted(times, np.linspace(min(first, last), last, N_CUTS), side="right") - 1]):
        known = log.ends <= cut
        is_present = np.bincount(log.asset_index, known) > 0
        # Without dates, a record ends where its source stopped looking, which is nothing to forecast.
        is_judged = is_present & (bool(log.origin) | (log.record_ends >= cut + horizon * (1 - 1e-9)))
        marks = None if log.origin else is_judged[is_present]
        ahead = es.estimate_fleet(log.subset(known)).forecast(horizon, in_service=marks)
        slack, own = 0.05 * min(horizon, routine_interval(log)), log.new_failures * is_judged[log.asset_index]
        before = own[known & (log.ends > cut - horizon + slack)].sum()
        after = own[~known & (log.ends <= cut + horizon + slack)].sum()
        rows.append((ahead.found, *ahead.found_interval(0.9), ahead.recent_weight, before, after))
    return pd.DataFrame(rows, columns=["found", "low", "high", "weight", "last period", "occurred"])


def quarterly_errors(path: Path, n_quarters: int = 20) -> pd.Series:
    """The mean absolute error of the water mains' last quarterly totals, each from the file as it was before it."""
    rows = pd.read_csv(path)[["ASSETID", "INCIDENT_DATE"]]
    dates = pd.to_datetime(rows["INCIDENT_DATE"]).dt.tz_localize(None)
    errors = []
    for begins, ends in pairwise(pd.date_range(end=dates.max(), periods=n_quarters + 1, freq="QS", normalize=True)):
        log = es.read_log(rows[dates < begins].to_csv(index=False).encode(), layout="failure-list", asset="ASSETID")
        occurred = dates.between(begins, ends, inclusive="left").sum()
        fits = {seasons: es.estimate_fleet(log, seasons=seasons) for seasons in (False, "auto")}
        errors.append({name: abs(fit.forecast((ends - begins).days).found - occurred) for name, fit in fits.items()})
    return pd.DataFrame(errors).mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with the folders events, fleets and logs")
    parser.add_argument("--only", nargs="+", help="the names of some fleets")
    parser.add_argument("--share", type=float, default=0.1, help="the horizon, as a share of the records")
    parser.add_argument("--cuts", action="store_true", help="also print every cut")
    arguments = parser.parse_args()
    fleets, rows = real_fleets(arguments.data), {}
    for name in arguments.only or fleets:
        log = fleets[name]()
        horizon = horizon_for(log, arguments.share)
        cuts = cuts_of(log, horizon)
        if arguments.cuts:
            print(name, log, cuts.round(1).to_string(), sep="\n", flush=True)
        errors = cuts[["found", "last period"]].sub(cuts["occurred"], axis=0).abs().mean() / cuts["occurred"].mean()
        rows[name] = {
            "horizon": f"{horizon:g} {log.time_unit}",
            "cuts": len(cuts),
            "in interval": int(cuts["occurred"].between(cuts["low"], cuts["high"]).sum()),
            "occurred": cuts["occurred"].sum(),
            "found ÷ occurred": cuts["found"].sum() / cuts["occurred"].sum(),
            "weight": cuts["weight"].mean(),
            "error": errors["found"],
            "last period's": errors["last period"],
        }
    table = pd.DataFrame(rows).T.infer_objects()
    # Where every inspection fails, the hand rule is never wrong, and there is no ratio.
    judged = table[(table["occurred"] >= ENOUGH) & (table["last period's"] > 0)]
    ratios = judged["error"] / judged["last period's"]
    print(table.assign(ratio=ratios).round(2).to_string())
    ours, theirs = judged[["error", "last period's"]].median()
    print(f"Median error of one forecast, over {len(judged)} fleets: {ours:.0%}; of last period's count: {theirs:.0%}")
    print(f"Their ratio: geometric mean {np.exp(np.log(ratios).mean()):.2f}, largest {ratios.max():.2f}")
    print(
        f"The 90% interval holds {table['in interval'].sum() / table['cuts'].sum():.0%} of {table['cuts'].sum()} cuts"
    )
    if not arguments.only:
        for seasons, error in quarterly_errors(arguments.data / "logs" / "kitchener_main_breaks.csv").items():
            print(f"Water mains, mean error of a quarter with seasons={seasons}: {error:.1f}")


if __name__ == "__main__":
    main()
