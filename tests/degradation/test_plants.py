"""Measurements as plants have them, which break steady and straight wear."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import estimator as es
from estimator.examples import EXAMPLES

readings = es.InspectionLog.from_readings
FAULTS = Path(__file__).parent / "faults"
TOLERANCE = {"fails_below": -0.5, "fails_above": 0.5}


def pipes(n_read=10):
    rng = np.random.default_rng(1)
    rates = 0.15 * np.exp(rng.normal(0, 0.2, (20, 1)))
    return rates[:, 0], 10 - rates * np.arange(n_read) + rng.normal(0, 0.05, (20, n_read))


def test_a_pipe_that_sped_up_comes_first_with_the_inspectors_figures():
    fleet = es.estimate_fleet(es.read_log(FAULTS / "wall_speeds_up.csv", fails_below=6, time_unit="years"))
    first = fleet.assets.sort_values("remaining_life").iloc[0]
    assert (first["asset"], fleet.assets["sped_up"].sum(), first["sped_up"]) == ("P01", 1, True)
    assert first[["remaining_life", "remaining_by_rule"]].tolist() == pytest.approx([1.2, 1.19], abs=0.06)
    assert first[["rate", "short_term_rate", "long_term_rate"]].tolist() == pytest.approx([0.9, 0.91, 0.33], abs=0.04)
    assert not fleet.assets["measure_again"].any()


@pytest.mark.parametrize("typed", ["6.43", "46.3"])
def test_a_mistyped_last_reading_does_not_clear_a_pipe(typed):
    example = next(example for example in EXAMPLES if example.file_name == "pipe_walls.csv")
    lines = example.read_bytes().decode().splitlines()
    text = "\n".join(line.replace(",4.63", f",{typed}") if line.startswith("L-13") else line for line in lines)
    fleet = es.estimate_fleet(es.read_log(text.encode(), **dict(example.options)))
    assets = fleet.forecast(1).assets.set_index("asset")
    assert assets.index[assets["measure_again"]].tolist() == ["L-13"]
    assert assets.loc["L-13", "remaining_life"] < 0.5 < assets.loc["L-13", "chance_within"]
    assert f"{typed} mm for asset L-13 on 2024-06-01" in fleet.typical.doubts[0]


def test_a_sudden_loss_in_the_last_reading_keeps_both_accounts():
    rates, values = pipes()
    values[0, -1] -= 1.8
    row = es.estimate_fleet(readings(values, range(10), fails_below=6)).assets.iloc[0]
    assert row["measure_again"]
    assert row["remaining_low"] < row["remaining_by_rule"] < 0.9 * (4 / rates[0] - 9) < row["remaining_high"]


@pytest.mark.parametrize("own", [[10, 7.8], [9, 7.5], [6.3, 6.1, 5.9, 10, 7.8], [10, 8.7, 7.4]])
def test_a_pipe_may_be_far_faster_than_all_others_from_its_first_step(own):
    values = np.vstack([[np.nan] * (6 - len(own)) + own, pipes(6)[1]])
    fleet = es.estimate_fleet(readings(values, range(6), fails_below=6))
    row = fleet.assets.iloc[0]
    assert row["remaining_life"] == pytest.approx(row["remaining_by_rule"], rel=0.25)
    assert row["measure_again"] == (len(own) != 3)
    assert not any("10 for asset" in warning for warning in fleet.typical.doubts if "slips" in warning)
    # Once it is borne out, one such pipe in 21 is part of the life of a new one.
    assert len(own) != 3 or 0.03 < fleet.typical.cdf(5) < 0.09


def test_a_nominal_first_reading_does_not_hide_the_rate():
    rates, values = pipes(6)
    values[0, 1:] += 0.7
    row = es.estimate_fleet(readings(values, range(6), fails_below=6)).assets.iloc[0]
    assert row["rate"] == pytest.approx(rates[0], rel=0.2)
    assert row["remaining_life"] == pytest.approx(4.7 / rates[0] - 5, rel=0.2)


def test_liners_that_are_replaced_without_a_record_go_on_being_replaced():
    rng = np.random.default_rng(2)
    level, rates, columns = rng.uniform(6, 10, 30), 0.6 * np.exp(rng.normal(0, 0.2, 30)), []
    for _ in range(30):
        columns.append(level + rng.normal(0, 0.05, 30))
        rates = np.where(columns[-1] < 6, 0.6 * np.exp(rng.normal(0, 0.2, 30)), rates)
        level = np.where(columns[-1] < 6, 10, level) - rates
    values = np.column_stack(columns)
    fleet = es.estimate_fleet(readings(values[:, :16], range(16), fails_below=6))
    assert fleet.forecast(14).found == pytest.approx((values[:, 16:] < 6).sum(), rel=0.1)
    assert fleet.typical.quantile(0.5) == pytest.approx(4 / 0.6, rel=0.12)
    assert any("without a recorded renewal" in warning for warning in fleet.typical.doubts)
    assert not fleet.assets["measure_again"].any()


@pytest.mark.parametrize("bound", ["", "<", ">"])
def test_growth_by_a_factor_is_followed_also_from_behind_a_bound(bound):
    rng, sign = np.random.default_rng(3), -1 if bound == ">" else 1
    rates = rng.normal(0.4, 0.05, (40, 1))
    logs = rates * np.arange(8) - 4 + rng.normal(0, 0.1, (40, 8))
    values = np.where((logs < -2.5) & bool(bound), f"{bound}{np.exp(-2.5 * sign)}", np.exp(sign * logs).astype(object))
    fleet = es.estimate_fleet(readings(values, range(8), **{"fails_above" if sign > 0 else "fails_below": 1}))
    assert np.median(fleet.assets["remaining_life"] / (4 / rates[:, 0] - 7)) == pytest.approx(1, abs=0.1)
    assert fleet.typical.quantile(0.5) == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize("own", [[10, 9.8, 9.7, 9.5, 9.4], [9, 8.5, 8, 7.5, 7]])
def test_a_bound_that_may_be_beyond_the_limit_is_kept_and_measured_again(own):
    values = np.vstack([np.array([*own, "<6.5"], dtype=object), pipes(6)[1]])
    values[1, -1] = "<12"
    assets = es.estimate_fleet(readings(values, range(6), fails_below=6)).assets
    assert assets["last_reading"][:2].tolist() == [6.5, values[1, -2]]
    assert np.flatnonzero(assets["measure_again"]).tolist() == [0]
    assert not assets["beyond_limit"][0]
    assert assets["remaining_life"][0] < 1.2


def test_a_season_is_not_taken_for_wear():
    rng, years = np.random.default_rng(4), np.arange(18) / 4
    values = rng.normal(60, 3, (40, 1)) + 0.5 * years + 8 * np.sin(2 * np.pi * years) + rng.normal(0, 0.5, (40, 18))
    log = readings(values[:, :14], years[:14], fails_above=74, time_unit="years")
    fleet = es.estimate_fleet(log)
    assert fleet.assets["rate"].median() == pytest.approx(0.5, abs=0.1)
    assert fleet.forecast(1).found == pytest.approx((values[:, 14:] > 74).sum(), abs=1.5)
    # The horizon ends in the cold half of the year, after a warm one.
    assets = fleet.forecast(1.5).assets
    assert assets["chance"].sum() < 0.01 < 1 < assets["chance_within"].sum()
    assert not es.estimate_fleet(log, seasons=False).posterior.has_season
    with pytest.raises(es.LogError, match="cannot show a yearly season"):
        es.estimate_fleet(readings(pipes()[1], range(10), fails_below=6, time_unit="years"), seasons=True)


def test_the_life_of_a_wandering_error_is_a_first_passage():
    paths = np.random.default_rng(5).normal(0, 0.2, (5000, 80)).cumsum(axis=1)
    fit = es.estimate(readings(np.pad(paths[:150, :8], ((0, 0), (1, 0))), range(9), fails_below=-1, fails_above=1))
    assert fit.quantile(0.5) == pytest.approx(np.median((np.abs(paths) > 1).argmax(axis=1) + 0.5), rel=0.2)


def test_units_whose_records_end_in_a_burst_have_left_service():
    rates = np.linspace(0.1, 0.8, 20)[:, None]
    levels = 10 - rates * np.arange(10) + np.random.default_rng(6).normal(0, 0.01, (20, 10))
    fleet = es.estimate_fleet(readings(np.where(levels < 6, np.nan, levels), range(10), fails_below=6))
    assert fleet.forecast(2).assets["in_service"].tolist() == (levels[:, -1] >= 6).tolist()
    assert fleet.forecast(2, in_service=True).assets["in_service"].all()
    assert any("records of 11, 12, 13" in text and "still in service" in text for text in fleet.doubts)


def test_pipes_that_skipped_a_round_stay_in_service_and_wear_meanwhile():
    values = np.vstack([[[9.2, 8.6, 8, 7.4, 6.8, np.nan]] * 3, pipes(6)[1]])
    fleet = es.estimate_fleet(readings(values, range(6), fails_below=6))
    assert fleet.forecast(1).found == pytest.approx(3, abs=0.2)
    assert not fleet.doubts


def test_an_instrument_keeps_its_rate_when_it_is_adjusted():
    table = pd.read_csv(FAULTS / "calibration.csv").pivot(index="tag", columns="date")
    fleet = es.estimate_fleet(readings(table["as_found"], range(7), as_left=table["as_left"], **TOLERANCE))
    assets = fleet.forecast(1).assets
    # The first instrument was out at all of its last six visits, and the second at none.
    assert assets["chance_within"][0] > 0.7 > 0.05 > assets["chance_within"][1]
    assert not assets["beyond_limit"].any()
    assert fleet.forecast(6).found == pytest.approx(12, abs=2.5)
    interval, (low, high) = fleet.interval_within_tolerance(1 - 12 / 84)
    assert low < interval < high
    assert low < 1 < high
    with pytest.raises(es.LogError, match="between 0 and 1"):
        fleet.interval_within_tolerance(95)


def test_the_calibration_interval_follows_the_instruments_own_drifts():
    rates = np.array([0.7] + [0.35] * 4 + [0] * 20)[:, None]
    found = rates + np.random.default_rng(7).normal(0, 0.03, (25, 7))
    fleet = es.estimate_fleet(readings(found, range(7), as_left=0, **TOLERANCE))
    # A tenth is the fastest one, and 1.5 of the next four, which get to the limit together.
    interval, (low, high) = fleet.interval_within_tolerance(0.9)
    assert interval == pytest.approx(0.5 / found[1:5].mean(), rel=0.05)
    assert 0.9 * interval < low < interval < high < 1.1 * interval
    assert fleet.interval_within_tolerance(0.98)[0] == pytest.approx(0.5 / 0.7, rel=0.1)


def test_the_life_of_replaced_instruments_agrees_with_the_plain_count():
    log = es.read_log(
        FAULTS / "calibration.csv", outcome="as_found", replaced="adjusted", time_unit="years", **TOLERANCE
    )
    # The count has a standard error of 0.04.
    assert es.estimate_fleet(log).typical.cdf(1) == pytest.approx(12 / 84, abs=0.04)


def test_two_kinds_of_tools_get_no_average_life():
    log = es.read_log(FAULTS / "two_kinds_one_life.csv", fails_above=0.6)
    fleet = pickle.loads(pickle.dumps(es.estimate_fleet(log, by="material")))
    for fit in (es.estimate(log), fleet.typical):
        assert fit.cdf([21, 60]) == pytest.approx([0.5, 0.5], abs=0.04)
    lives = {material: life.quantile(0.5) for material, life in fleet.lives_by("material").items()}
    assert lives == pytest.approx({"steel": 16, "iron": 80}, rel=0.05)
    with pytest.raises(es.LogError, match="not fitted by 'site'"):
        fleet.lives_by("site")


def test_readings_that_do_not_near_the_limit_get_no_closed_life():
    with pytest.raises(es.LogError, match=r"move away from the limit.*Check the side"):
        es.estimate(readings([[8, 8.2, 8.4, 8.6]] * 3, range(4), fails_below=6))
    low, high = es.estimate(readings([[8] * 4] * 3, range(4), fails_below=6)).quantile_interval(0.5)
    assert (low, high) == (3, np.inf)


def test_a_group_that_never_moved_has_only_a_lower_bound():
    grades = [["a", "b", "b", "c"], ["a", "a", "b", "b"]] * 3 + [["a"] * 4] * 6
    log = readings(grades, range(4), grades="abc", failed_values="c")
    fleet = es.estimate_fleet(log.with_attributes(pd.DataFrame({"site": ["North"] * 6 + ["South"] * 6})), by="site")
    assert 1 < fleet.effects["low"][0] < fleet.effects["high"][0] == np.inf
    assert "has moved toward the limit" in fleet.doubts[0]


@pytest.mark.parametrize("has_grades", [False, True])
def test_the_chance_within_a_horizon_agrees_with_the_other_figures(has_grades):
    if has_grades:
        log = es.read_log(FAULTS / "chance_is_not_within.csv", grades=["good", "fair", "poor"], failed_values="poor")
    else:
        log = readings(pipes()[1], 20 * np.arange(10), fails_below=8)
    fleet = es.estimate_fleet(log)
    assets = fleet.forecast(180).assets
    assert assets["chance_within"].tolist() == pytest.approx(fleet.chances_within([30, 180])[:, 1])
    assert (assets["chance_within"] >= assets["chance"]).all()
    assert ((assets["chance_within"] > 0.5) == (assets["remaining_life"] < 180)).all()
    assert (assets["chance_within"][assets["beyond_limit"]] == 1).all()
    assert assets["chance_within"].mean() > 0.5
