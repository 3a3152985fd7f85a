"""The due list: followed in simulation with refits, judged on real fleets cut in time, and timed against the fit."""

import argparse
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from fleet import Case, simulate
from scipy import special
from timing import best_seconds

import estimator as es

#: Valves with a typical life of so many years are tested yearly for so many, and then by the list for so many more.
LIFE, YEARS_BEFORE, YEARS_AFTER = 8, 12, 16
PLANS_A_YEAR = 2
#: The calendar is followed so many times from the same start, which leaves it next to no noise.
CALENDAR_RUNS = 30
#: Shape β, spread, and the arguments of the plan.
CASES = {
    "β 2.5, spread 0.6": (2.5, 0.6, {}),
    "β 2.5, spread 0.6, at most 3 years apart": (2.5, 0.6, {"longest": 3}),
    "β 2.5, no spread": (2.5, 0, {}),
    "β 1, spread 0.8": (1, 0.8, {}),
    "β 1, no spread": (1, 0, {}),
    "β 2.5, spread 0.6, cap of 10%": (2.5, 0.6, {"risk": 0.1}),
}
FIFTH = 0.2


@dataclass
class Valves:
    """Weibull lives that a test renews if it finds them ended. This shares no code with the product's simulators."""

    beta: float
    scales: np.ndarray
    #: When each valve was last tested, and the age of its unit then.
    tested: np.ndarray
    ages: np.ndarray

    def chances(self, waits: np.ndarray) -> np.ndarray:
        return -np.expm1((self.ages / self.scales) ** self.beta - ((self.ages + waits) / self.scales) ** self.beta)

    def time_failed(self, until: np.ndarray) -> float:
        """The time that the valves are expected to lie failed until then. That is far less noisy than a drawn one."""
        nodes, weights = special.roots_sh_legendre(5)
        waits = until - self.tested
        return float(weights @ self.chances(nodes[:, None] * waits) @ waits)

    def test(self, times: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Test each valve at its time, and mark those that fail. A time of its last test changes nothing."""
        failed = rng.random(times.size) < self.chances(times - self.tested)
        self.ages, self.tested = np.where(failed, 0, self.ages + times - self.tested), times
        return failed


def as_log(rows: list[pd.DataFrame], n_assets: int) -> es.InspectionLog:
    table = pd.concat(rows).sort_values(["asset", "end"])
    names = tuple(map(str, range(n_assets)))
    log = es.InspectionLog(table["start"], table["end"], table["failed"], "indicator", table["asset"], names)
    return replace(log, time_unit="years").with_upkeep(repair="when-found", age=0)


def follow(beta: float, spread: float, settings: dict, n_assets: int, rng: np.random.Generator) -> dict[str, float]:
    """Follow the list, and then a calendar with as many tests on the same valves."""
    scales = LIFE * np.exp(rng.normal(0, spread, n_assets)) / special.gamma(1 + 1 / beta)
    valves, rows = Valves(beta, scales, np.zeros(n_assets), np.zeros(n_assets)), []

    def test(times: np.ndarray) -> np.ndarray:
        row = pd.DataFrame({"asset": np.arange(n_assets), "start": valves.tested, "end": times})
        failed = valves.test(times, rng)
        rows.append(row.assign(failed=failed.astype(int)).query("end > start"))
        return failed

    for year in range(1, YEARS_BEFORE + 1):
        test(np.full(n_assets, float(year)))
    at_start, end, time_failed, plans = replace(valves), YEARS_BEFORE + YEARS_AFTER, 0.0, []
    for now in np.arange(YEARS_BEFORE, end, 1 / PLANS_A_YEAR):
        fleet = es.estimate_fleet(as_log(rows, n_assets), method="weibull", trend="none")
        plans.append(es.plan_inspections(fleet, **settings))
        intervals = plans[-1].assets["interval"].to_numpy()
        due = np.maximum(valves.tested + intervals, now)
        # Until the next plan, a valve that passes keeps its interval, and one that is renewed waits for that plan.
        while (is_due := due <= now + 1 / PLANS_A_YEAR).any():
            times = np.where(is_due, due, valves.tested)
            time_failed += valves.time_failed(times)
            due = np.where(test(times), np.inf, np.where(is_due, due + intervals, due))
    results = pd.concat(rows[YEARS_BEFORE:])["failed"]
    # An interval that the end cuts short counts as that share of a test.
    time_failed += valves.time_failed(np.full(n_assets, float(end)))
    tests = (len(results) + np.minimum((end - valves.tested) / intervals, 1).sum()) / n_assets
    whole = int(tests) + np.arange(2)
    by_calendar = np.interp(tests, whole, [follow_calendar(at_start, n_tests, rng) for n_tests in whole])
    return {
        "time failed ÷ calendar's": time_failed / by_calendar,
        "promised at first": 1 - plans[0].saving,
        "tests a year": tests / YEARS_AFTER,
        "tests failed": results.mean(),
        "plans that keep the calendar": np.mean([plan.keep_calendar for plan in plans]),
    }


def follow_calendar(at_start: Valves, n_tests: int, rng: np.random.Generator) -> float:
    """The time that the valves lie failed if each gets so many evenly spaced tests."""
    copies = (np.tile(values, CALENDAR_RUNS) for values in (at_start.scales, at_start.tested, at_start.ages))
    valves, time_failed = Valves(at_start.beta, *copies), 0.0
    for _ in range(n_tests):
        times = valves.tested + YEARS_AFTER / n_tests
        time_failed += valves.time_failed(times)
        valves.test(times, rng)
    return time_failed / CALENDAR_RUNS


def simulated(n_assets: int, runs: int) -> None:
    for number, (name, case) in enumerate(CASES.items()):
        table = pd.DataFrame([follow(*case, n_assets, np.random.default_rng([number, run])) for run in range(runs)])
        figures = [f"{column} {table[column].mean():.3f}" for column in table]
        print(f"{name}: {', '.join(figures)}; each run: {table.iloc[:, 0].round(3).tolist()}", flush=True)


def bridges(data: Path) -> es.InspectionLog:
    table = pd.read_csv(data / "conditions/ontario_bridge_index_wide.csv", skiprows=1, encoding_errors="replace")
    years = sorted(column for column in table if column.isdigit())
    values = table[years].apply(pd.to_numeric, errors="coerce").replace(0, np.nan).dropna(how="all")
    return es.InspectionLog.from_readings(values, np.array(years, dtype=float), fails_below=70, time_unit="years")


def first_fifth(log: es.InspectionLog, cut: float) -> pd.Series:
    """The failures that the next inspections found, and those of them in the first fifth of the list at the cut.

    The list of work is grouped by action. By date, it begins with assets that are merely late. The fifth with the
    shortest intervals shows what the ranking adds. Only the assets that worked at the cut and were inspected again are
    judged.
    """
    known = log.ends <= cut
    plan = es.plan_inspections(es.estimate_fleet(log.subset(known)))
    is_next = ~known & np.roll(known, 1) & ~log.opens_stretch
    failed = pd.Series(log.new_failures[is_next] > 0, np.array(log.assets)[log.asset_index[is_next]])
    listed = plan.due_list.query("status in ('overdue', 'planned')").join(failed.rename("failed"), "asset", "inner")
    size = round(FIFTH * len(listed))
    return pd.Series(
        {
            "failures": listed["failed"].sum(),
            "list of work": listed["failed"].reindex(plan.actions.index).dropna().head(size).sum(),
            "by date": listed["failed"].head(size).sum(),
            "shortest intervals": listed.nsmallest(size, "interval")["failed"].sum(),
        }
    )


def real(data: Path) -> None:
    def lifts(outcome: str) -> tuple[es.InspectionLog, np.ndarray]:
        log = es.read_log(data / "logs/mta_monthly_outages.csv", outcome=outcome)
        return log, np.unique(log.ends)[-7:-1]

    fleets = {
        "lifts, entrapments": partial(lifts, "Entrapments"),
        "bridges, index below 70": lambda: (bridges(data), [2005, 2007, 2009, 2011]),
    }
    for name, load in fleets.items():
        log, cuts = load()
        total = sum(first_fifth(log, cut) for cut in cuts)
        shares = ", ".join(f"{part} {count / total['failures']:.0%}" for part, count in total.iloc[1:].items())
        print(f"{name}: of {total['failures']} next failures at {len(cuts)} cuts, {shares}", flush=True)


def speed() -> None:
    rng = np.random.default_rng(1)
    valves = simulate(Case(2.5, 0.6, 10_000, 12, 1 / 8, repair="when-found"), rng)[0]
    walls = 10 - rng.normal(0.35, 0.1, (10_000, 1)) * np.arange(12) + rng.normal(0, 0.1, (10_000, 12))
    for name, log, settings in (
        ("12 tests each", valves, {}),
        ("the same, as a Weibull without a trend", valves, {"method": "weibull", "trend": "none"}),
        ("40 inspections each, with a trend", simulate(Case(2, 0.5, 10_000, 40, growth=0.15), rng)[0], {}),
        ("12 measurements each", es.InspectionLog.from_readings(walls, np.arange(12), fails_below=4.5), {}),
    ):
        fleet = es.estimate_fleet(log, **settings)
        fit, plan = best_seconds(
            partial(lambda log, settings: es.estimate_fleet(replace(log), **settings), log, settings),
            partial(lambda fleet: es.plan_inspections(replace(fleet)).due_list, fleet),
            repeats=2,
        )
        print(f"10,000 assets, {name}: the list takes {plan:.2f} s, {plan / fit:.2f} of the fit's time", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=["simulated", "real", "speed"])
    parser.add_argument("--data", type=Path, help="for the real fleets, a folder with logs/ and conditions/")
    parser.add_argument("--assets", type=int, default=300)
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    parts = {"simulated": partial(simulated, options.assets, options.runs), "real": partial(real, options.data)}
    for part in options.parts:
        (parts | {"speed": speed})[part]()


if __name__ == "__main__":
    main()
