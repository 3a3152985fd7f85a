from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from estimator import InspectionLog, LogError
from estimator.data.maintenance import Maintenance

indicators, lives = InspectionLog.from_indicators, InspectionLog.from_lives


def test_the_defaults_are_the_papers_process_and_only_assumed():
    maintenance = indicators([0, 1], interval=1).upkeep
    assert (maintenance.is_papers, maintenance.repair_stated, maintenance.ages_stated) == (True, False, False)
    maintenance = indicators([0, 1], interval=1, repair="at-once", age=np.nan).upkeep
    assert (maintenance.is_papers, maintenance.repair_stated, maintenance.ages_stated) == (True, True, True)


@pytest.mark.parametrize(("repair", "failures"), [("at-once", 5), ("when-found", 5), ("later", 3), ("never", 2)])
def test_a_unit_that_is_still_failed_has_not_failed_again(repair, failures):
    log = indicators([0, 1, 1, 0, 1, 1, 1], interval=1, repair=repair, replaced=[0, 0, 0, 0, 0, 1, 0])
    assert log.n_failures == failures


def test_a_subset_keeps_ages_attributes_and_a_replacement_in_the_time_that_it_drops():
    log = indicators(np.zeros((3, 4)), interval=10, repair="when-found", age=[5, None, 0], replaced=[0, 1, 0, 0])
    log = log.with_attributes(pd.DataFrame({"site": list("abc")}))
    part = log.subset((log.asset_index != 1) & (log.starts >= 30))
    assert (part.repair, part.age.tolist(), part.renewed_at.tolist()) == ("when-found", [35, 30], [20, 20])
    assert part.attributes["site"].tolist() == ["a", "c"]


def test_a_fleet_keeps_maintenance_groups_dates_notes_and_attributes():
    first = indicators([0, 1], interval=7, time_unit="days", repair="later", age=3, replaced=[1, 0])
    first = replace(first, origin=datetime(2024, 1, 11), groups=("North",), notes=("One note.",))
    second = indicators([1, 0], interval=7, time_unit="days", repair="later").with_attributes({"duty": [2.5]})
    fleet = InspectionLog.from_fleet([first, replace(second, origin=datetime(2024, 1, 1))])
    assert (fleet.origin, fleet.starts.tolist()) == (datetime(2024, 1, 1), [10, 17, 0, 7])
    assert (fleet.repair, fleet.groups, fleet.notes) == ("later", ("North", "(blank)"), ("One note.",))
    assert fleet.replaced.tolist() == [True, False, False, False]
    np.testing.assert_equal(fleet.age, [3, np.nan])
    np.testing.assert_equal(fleet.attributes["duty"].to_numpy(), [np.nan, 2.5])


def test_lives_of_every_kind_of_censoring_become_intervals():
    log = lives(
        [np.nan, 2, 3, 4], [1, 5, 3, np.inf], counts=[1, 1, 1, 2], entry=[0, 1, 0, 0], attributes={"x": range(4)}
    )
    assert list(zip(log.starts, log.ends, log.counts, strict=True)) == [
        (0, 1, 1),
        (1, 2, 0),
        (2, 5, 1),
        (0, 3, 0),
        (3, 3, 1),
        (0, 4, 0),
        (0, 4, 0),
    ]
    assert (log.age.tolist(), log.attributes["x"].tolist()) == ([0, 1, 0, 0, 0], [0, 1, 2, 3, 3])


@pytest.mark.parametrize("make", [indicators, InspectionLog.from_counts])
def test_masked_entries_are_unobserved(make):
    log = make(np.ma.masked_array([[0, 1, 1], [1, 0, 0]], mask=[[0, 1, 0], [0, 0, 1]]), interval=1)
    assert (log.n_intervals, log.n_failed, log.opens_stretch.tolist()) == (4, 2, [True, True, True, False])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: indicators([0, 1], interval=1, repair="soon"), "repair must be one of"),
        (lambda: indicators([0, 1], interval=1, age=-1), "before the installation"),
        (lambda: indicators([[0], [1]], interval=1, age=[1, 2, 3]), "one for each asset"),
        (lambda: indicators([0, 1], interval=1, replaced=[1]), "shaped like the outcomes"),
        (lambda: indicators([0, 1], interval=1, replaced=[0, 2]), "must hold 1"),
        (lambda: InspectionLog.from_counts([2], interval=1).with_upkeep(repair="never"), "cannot fail twice"),
        (
            lambda: replace(indicators([1, 0], interval=1), upkeep=Maintenance(installed=[1])),
            "a failure before its inst",
        ),
        (
            lambda: replace(indicators([0], interval=1), upkeep=Maintenance("never", [0], [0], [-1])),
            "replacement before",
        ),
        (lambda: InspectionLog.from_fleet([lives([1], [2]), indicators([1], interval=1)]), "one repair policy"),
        (lambda: lives([1, 3], [2, 2]), "Life 2 has its upper bound below"),
        (lambda: lives([1], [2], entry=[3]), "before its entry age"),
        (lambda: lives([0], [0]), "failed at age 0"),
        (lambda: lives([-1], [2]), "negative"),
        (lambda: lives([np.nan], [np.nan]), "neither"),
        (lambda: lives([1], [2], counts=[0.5]), "whole number"),
        (lambda: lives([1], [2], counts=[1e12]), "2,000,000 units"),
        (lambda: lives([1], [2], attributes={"x": [1, 2]}), "one row for each life"),
    ],
)
def test_a_contradiction_is_named(make, cause):
    with pytest.raises(LogError, match=cause):
        make()
