"""Proof tests that miss, voted groups, and a design's MTBF."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimator as es

REFERENCE = pd.read_csv(Path(__file__).with_name("unavailability.csv"))
WEIBULL = stats.weibull_min(2.5, scale=10)


@pytest.mark.parametrize("case", list(REFERENCE.itertuples()), ids=lambda case: f"{case.Index}-{case.voting}")
def test_the_reference_cases_are_matched(case):
    plan = es.plan_proof_test(
        stats.weibull_min(case.beta, scale=case.alpha),
        voting=case.voting,
        common_cause=case.common_cause,
        coverage=case.coverage,
        detection=case.detection,
        overhaul=None if np.isnan(case.overhaul) else case.overhaul,
    )
    # The closed forms are given to five digits.
    tolerance = 4 * case.standard_error or 1e-4 * case.unavailability
    assert plan.unavailability(case.interval) == pytest.approx(case.unavailability, abs=tolerance)
    assert plan.unavailability(case.interval) == pytest.approx(case.unavailability, rel=0.01)


def simulated_shares_dead(shape, interval, *, voting, overhaul, common_cause=0, detection=1, coverage=1, renewal=""):
    """The share of the time from one overhaul to the next for which each of many groups is dead.

    Each channel, and the common cause, has one Weibull life for the failures that tests can find and one for the rest.
    """
    rng, n_groups = np.random.default_rng(1), 40_000
    needed, channels = map(int, voting.split("oo"))
    shares = np.append(np.full(channels, 1 - common_cause), common_cause) + 1e-30

    def lives(share):
        return 10 * (rng.exponential(size=(n_groups, channels + 1)) / (share * shares)) ** (1 / shape)

    findable, hidden, dead = lives(coverage), lives(1 - coverage + 1e-30), 0
    for start in np.arange(0, overhaul, interval):
        end, fails = min(start + interval, overhaul), np.minimum(findable, hidden)
        group_fails = np.minimum(np.sort(fails[:, :-1])[:, channels - needed], fails[:, -1])
        dead += end - np.clip(group_fails, start, end)
        is_renewed = np.where(findable < end, rng.random(findable.shape) < detection, renewal == "every-test")
        findable = np.where(is_renewed, end + lives(coverage), findable)
    return dead / overhaul


@pytest.mark.parametrize(
    ("shape", "interval", "settings"),
    [
        (2.5, 1, {"voting": "1oo2", "detection": 0.7, "coverage": 0.8, "overhaul": 12}),
        (0.7, 1.5, {"voting": "2oo3", "coverage": 0.6, "overhaul": 4}),  # The last round is cut short.
        (3, 0.3, {"voting": "2oo2", "detection": 0.3, "overhaul": 30}),  # There are too many rounds to follow.
        (1, 2, {"voting": "2oo4", "common_cause": 0.2, "detection": 0.6, "coverage": 0.9, "overhaul": 10}),
        (2, 4, {"voting": "1oo2", "common_cause": 0.3, "detection": 0.5, "overhaul": 14, "renewal": "every-test"}),
    ],
)
def test_the_unavailability_is_that_of_simulated_groups(shape, interval, settings):
    shares = simulated_shares_dead(shape, interval, **settings)
    plan = es.plan_proof_test(stats.weibull_min(shape, scale=10), target=0.5, **settings)
    assert plan.unavailability(interval) == pytest.approx(shares.mean(), abs=4 * stats.sem(shares))


def test_a_common_cause_takes_its_share_of_the_failures_whatever_the_shape():
    single = es.plan_proof_test(WEIBULL).unavailability(0.1)
    assert es.plan_proof_test(WEIBULL, voting="1oo3", common_cause=0.1).unavailability(0.1) == pytest.approx(
        0.1 * single, rel=0.01
    )
    assert es.plan_proof_test(WEIBULL, voting="2oo3", common_cause=1).unavailability(0.1) == pytest.approx(single, 1e-4)
    assert es.plan_proof_test(WEIBULL, common_cause=0.1).unavailability(0.1) == single


@pytest.mark.parametrize("life", [WEIBULL, stats.uniform(2, 9)])
def test_a_rare_overhaul_changes_next_to_nothing(life):
    with_overhaul, without = (es.plan_proof_test(life, voting="1oo2", detection=0.8, overhaul=t) for t in (1e4, None))
    assert with_overhaul.unavailability([0.01, 2]) == pytest.approx(without.unavailability([0.01, 2]), rel=0.02)


def test_the_parts_add_up_and_their_picture_over_time_has_the_same_average():
    plan = es.plan_proof_test(WEIBULL, voting="1oo2", common_cause=0.1, coverage=0.9, overhaul=6)
    parts, picture = plan.parts(1), plan.over_time(1)
    assert sum(parts.values()) == pytest.approx(plan.unavailability(1))
    for name, part in parts.items():
        assert np.trapezoid(picture[name], picture["time"]) / 6 == pytest.approx(part, rel=0.01)
    assert plan.unavailability(plan.interval) == pytest.approx(0.01)


def test_a_fitted_rate_gains_the_failures_that_tests_cannot_find():
    log = es.simulate_log(stats.expon(scale=100 / 0.6), 40, 1, assets=2000, repair="when-found", rng=1)
    settings = {"coverage": 0.6, "overhaul": 5, "target": 0.02}
    fitted = es.plan_proof_test(es.estimate(log, "exponential"), **settings)
    low, high = fitted.unavailability_interval(1)
    assert low < es.plan_proof_test(stats.expon(scale=100), **settings).unavailability(1) < high < 1.2 * low


def test_a_target_out_of_reach_names_the_part_that_prevents_it():
    life = stats.expon(scale=2e5)
    plan = es.plan_proof_test(life, coverage=0.9, overhaul=87600, time_unit="hours", test_cost=1, downtime_cost=1)
    assert (plan.interval, plan.interval_range) == (None, None)
    assert "missed failures, which only the overhaul finds, alone give 0.022" in plan.sentence
    assert "within 40,000 h" in plan.sentence  # (1 − c) λ T / 2 = 0.01
    pair = es.plan_proof_test(life, target=0.001, voting="1oo2", common_cause=0.1, coverage=0.9, overhaul=87600)
    assert "81% of it by a common cause" in pair.sentence


def test_failures_right_after_each_test_can_put_the_target_out_of_reach():
    with pytest.raises(es.LogError, match="because of common causes"):
        es.plan_proof_test(stats.weibull_min(0.15), renewal="every-test", voting="1oo3", common_cause=0.2)


def test_frequent_overhauls_need_no_tests_in_between():
    plan = es.plan_proof_test(WEIBULL, coverage=0.5, overhaul=1, test_cost=1, downtime_cost=1)
    assert (plan.interval, plan.cheapest_interval) == (1, np.inf)
    assert "no test in between" in plan.sentence


def yearly_tests(failures):
    outcomes = np.arange(105).reshape(21, 5) < failures
    return es.InspectionLog.from_indicators(outcomes, interval=8760, repair="when-found", time_unit="hours")


@pytest.mark.parametrize(("failures", "weight", "coverage"), [(1, 1, 1), (0, 1, 1), (0, 0.1, 1), (2, 3, 0.5)])
def test_a_design_mtbf_is_updated_as_a_gamma_prior(failures, weight, coverage):
    settings = {"design_mtbf": 345_000, "design_weight": weight, "coverage": coverage}
    plan = es.plan_proof_test(yearly_tests(failures), overhaul=87600 if coverage < 1 else None, **settings)
    time = weight * 345_000 + coverage * 919_800
    assert 1 / plan.design.mtbf == pytest.approx((weight + failures) / time, rel=0.005)
    assert plan.design.log_share == pytest.approx(coverage * 919_800 / time)
    assert not plan.from_bound


def test_a_group_is_averaged_over_the_uncertainty_of_the_rate():
    plan = es.plan_proof_test(yearly_tests(0), design_mtbf=345_000, voting="1oo2")
    mean_square_rate = 2 / (345_000 + 919_800) ** 2  # Twice the square of the mean rate.
    assert plan.unavailability(1000) == pytest.approx(mean_square_rate * 1000**2 / 3, rel=0.01)
    assert plan.interval_range.low < plan.interval < plan.interval_range.high
    assert "never to fail together" in plan.doubts[-1]


@pytest.mark.parametrize(
    ("failures", "mtbf", "words", "is_warned"),
    [(1, 345_000, "does not rule out", False), (9, 345_000, "contradicts", True), (0, 1e5, "fewer failures", False)],
)
def test_the_answer_says_whether_the_log_contradicts_the_design(failures, mtbf, words, is_warned):
    plan = es.plan_proof_test(yearly_tests(failures), design_mtbf=mtbf)
    assert words in plan.sentence
    assert ("too hopeful" in plan.doubts[0]) == is_warned


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"voting": "3oo2"}, "3oo2 is impossible"),
        ({"voting": "0oo2"}, "0oo2 is impossible"),
        ({"voting": "2oo9"}, "at most 8 channels"),
        ({"voting": 2}, "Write the voting"),
        ({"coverage": 0.9}, "overhauls"),
        ({"coverage": 90, "overhaul": 5}, "coverage must be from"),
        ({"detection": 0}, "detection must be from"),
        ({"common_cause": float("nan")}, "common causes must be from"),
        ({"overhaul": -1}, "overhauls must be above 0"),
        ({"design_mtbf": 5}, "updated by a log"),
    ],
)
def test_impossible_settings_are_refused(settings, cause):
    with pytest.raises(es.LogError, match=cause):
        es.plan_proof_test(WEIBULL, **settings)
