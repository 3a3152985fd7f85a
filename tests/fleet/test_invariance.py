"""A change of time unit, of the assets' order or of a level's name changes no answer."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import estimator as es

#: The fit's searches and evenly spread draws may fall a little differently, by a small part of any interval.
CLOSE = 0.03


def fleet_log(seed, order=slice(None), names=("North", "South"), per_day=1, unit="days"):
    """A seeded fleet with a spread, two sites, a season and uneven visits, written in one of several ways."""
    rng = np.random.default_rng(seed)
    times, sites = np.cumsum(rng.integers(20, 40, 31)), rng.integers(0, 2, 40)
    rates = np.exp(0.5 * rng.standard_normal(40) + sites)[:, None] / 250 * (1 + 0.7 * np.sin(times[1:] / 58.1))
    failed = rng.random((40, 30)) < -np.expm1(-rates * np.diff(times))
    repair = ["at-once", "when-found", "later"][seed % 3]
    log = es.InspectionLog.from_indicators(failed[order], times=times * per_day, time_unit=unit, repair=repair)
    sites = pd.DataFrame({"site": np.array(names)[sites][order]})
    return replace(log, origin=datetime(2020, 1, 1)).with_attributes(sites)


def answers(log, per_day=1):
    fleet = es.estimate_fleet(log, by="site", trend="none", method="weibull")
    ahead = fleet.forecast(180 * per_day)
    totals = [ahead.found, ahead.total, ahead.found_before, fleet.typical.mean / per_day, fleet.season_chance]
    return totals, ahead.assets["chance"].to_numpy(), fleet.effects["ratio"].item()


@pytest.mark.parametrize("seed", range(3))
def test_the_same_fleet_written_otherwise_gets_the_same_answers(seed):
    totals, chances, ratio = answers(fleet_log(seed))
    order = np.random.default_rng(seed).permutation(40)
    variants = [
        (answers(fleet_log(seed, per_day=24, unit="hours"), 24), chances, ratio),
        (answers(fleet_log(seed, order=order)), chances[order], ratio),
        (answers(fleet_log(seed, names=("Zeta", "Alpha"))), chances, 1 / ratio),
    ]
    for (their_totals, their_chances, their_ratio), expected_chances, expected_ratio in variants:
        assert their_totals == pytest.approx(totals, rel=CLOSE)
        assert their_chances == pytest.approx(expected_chances, abs=CLOSE / 2)
        assert their_ratio == pytest.approx(expected_ratio, rel=CLOSE)
