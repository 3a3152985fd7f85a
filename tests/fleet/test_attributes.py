"""Attributes that can explain, and effects that are hard to state."""

import numpy as np
import pandas as pd
import pytest

import estimator as es
from estimator.fleet.attributes import objection_to
from estimator.report.analysis import FleetAnalysis
from estimator.report.tables import effects_text
from estimator.validation.attribute_choice import suggested_attributes

RNG = np.random.default_rng(1)
SITES = np.tile(["Coast", "Inland"], 60)
COUNTS = RNG.poisson(np.where(SITES == "Coast", 0.2, 0.05)[:, None], (120, 8))
FAILURES, LOG = COUNTS.sum(axis=1), es.InspectionLog.from_counts(COUNTS, interval=1)
#: Each would seem to explain the failures. The names give nothing away, but for the last two.
UNFIT = {
    "a": (np.where(FAILURES > 0, "removed", "in use"), "copy of the outcome"),
    "b": (FAILURES, "copy of the outcome"),
    "c": (
        np.where((FAILURES > 0) & (RNG.random(120) < 0.7), RNG.choice(["seal", "shaft"], 120), None),
        "after a failure",
    ),
    "flow": (np.where((FAILURES > 1) | (RNG.random(120) < 0.02), np.nan, RNG.normal(20, 3, 120)), "blank or 0"),
    "d": (np.where(SITES == "Coast", 15228, 15213) + RNG.integers(0, 3, 120), "a code"),
    "e": (np.where(SITES == "Coast", 40.2, 40.6) + RNG.random(120) / 10, "a coordinate"),
    "AreaCode": (np.where(SITES == "Coast", 4, 7), "a code"),
    "lon": (np.where(SITES == "Coast", 4.5, 7.5), "a coordinate"),
}


@pytest.mark.parametrize("name", UNFIT)
def test_an_attribute_that_cannot_explain_is_never_chosen_and_is_warned_of_if_named(name):
    values, objection = UNFIT[name]
    log = LOG.with_attributes(pd.DataFrame({name: values, "site": SITES}))
    assert suggested_attributes(log) == ("site",)
    fleet = es.estimate_fleet(log, by=name, trend="none", method="exponential")
    assert name in fleet.effects["attribute"].tolist()
    assert any(objection in warning for warning in fleet.doubts)


def test_ordinary_attributes_meet_no_objection():
    facts = {
        "built": RNG.integers(1990, 2020, 120),
        "number of stages": RNG.integers(1, 5, 120),
        "rating": RNG.choice([11_000, 33_000, 66_000], 120),
        "load": RNG.normal(70, 10, 120),
        "maker": RNG.choice(["A", "B", None], 120),
    }
    log = LOG.with_attributes(pd.DataFrame(facts))
    assert [objection_to(log, name) for name in facts] == [""] * 5


def test_attributes_are_chosen_by_what_they_add_and_not_by_their_place():
    noise = {f"noise {letter}": RNG.choice(["x", "y", "z"], 120) for letter in "abcdef"}
    assert suggested_attributes(LOG.with_attributes(pd.DataFrame(noise | {"site": SITES}))) == ("site",)


def test_an_attribute_that_sorts_the_lives_perfectly_has_a_clear_effect():
    lives = es.InspectionLog.from_lives([0, 10, 20], [10, 20, None], [5] * 3, attributes=pd.DataFrame({"z": [1, 2, 3]}))
    fleet = es.estimate_fleet(lives, by="z", method="weibull")
    # A grid over the intercept, the effect and the shape gives 19 (2.35 to 1,700).
    assert np.log(fleet.effects[["ratio", "low", "high"]].iloc[0]).tolist() == pytest.approx(
        np.log([19, 2.35, 1700]), abs=0.4
    )
    assert 10 < fleet.assets["low"][5] < fleet.assets["high"][5] < 20


def test_a_ratio_is_per_a_step_that_can_be_read():
    size = np.where(SITES == "Coast", 1.0, 3.0)
    plain, tiny, huge = (
        FleetAnalysis.of(
            LOG.with_attributes(pd.DataFrame({"gap": size * scale})), by=["gap"], trend="none", method="exponential"
        )
        for scale in (1, 1e-6, 1e4)
    )
    assert tiny.fleet.effects["level"].item() == "per 1e-06"
    assert tiny.fleet.effects["ratio"].item() == pytest.approx(plain.fleet.effects["ratio"].item(), rel=1e-3)
    assert effects_text(huge, 0.9) == [effects_text(plain, 0.9)[0].replace("unit", "10,000")]


def test_years_that_all_differ_are_no_id():
    log = LOG.subset(LOG.asset_index < 12).with_attributes(pd.DataFrame({"built": np.arange(2001, 2013)}))
    assert es.estimate_fleet(log, by="built", trend="none", method="exponential").effects["level"].item() == "per unit"
