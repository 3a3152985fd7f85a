from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import estimator as es
from estimator.data.failure_modes import Modes
from estimator.report.analysis import Analysis


def with_modes(log, names):
    return replace(log, modes=Modes.of(np.flatnonzero(log.counts), names))


def competing_lives(n_units=400):
    rng = np.random.default_rng(1)
    lives = np.column_stack([300 * rng.weibull(0.55, n_units), 130 * rng.weibull(4, n_units)])
    ages, first = np.minimum(lives.min(axis=1), 150), lives.argmin(axis=1)
    log = es.InspectionLog.from_lives(ages, np.where(ages < 150, ages, np.inf))
    return ages, first, with_modes(log, np.array(["seal", "bearing"])[first[ages < 150]])


def test_another_modes_failure_censors_a_life_as_in_scipy():
    ages, first, log = competing_lives()
    fits = es.estimate_modes(log, "weibull")
    for position, name in enumerate(["seal", "bearing"]):
        data = stats.CensoredData.right_censored(ages, (first != position) | (ages == 150))
        beta, _, alpha = stats.weibull_min.fit(data, floc=0)
        assert dict(fits[name].parameters) == pytest.approx({"alpha": alpha, "beta": beta}, rel=0.02)


def test_the_analysis_tells_what_the_pooled_verdict_hides_and_what_a_removal_gains():
    modes = Analysis.of(competing_lives()[2]).modes()
    assert "hides early failures in “seal” and wear-out in “bearing”" in modes.sentence("random")
    seal = next(mode for mode in modes.modes if mode.name == "seal")
    without = modes.mtbf_without(seal)
    assert without.value == pytest.approx(stats.weibull_min(4, scale=130).mean(), rel=0.08)
    assert without.interval.low < without.value < without.interval.high
    assert modes.other_answer is None


@pytest.mark.parametrize("renews", ["unit", "component"])
def test_each_answer_on_what_is_renewed_recovers_its_own_kind_of_equipment(renews):
    rng, names, outcomes = np.random.default_rng(2), [], np.zeros((60, 100))
    for row in outcomes:
        due = np.array([20, 25]) * rng.weibull(3, 2)
        while (end := np.ceil(due.min())) <= 100:
            row[int(end) - 1], failed = 1, due.argmin()
            names.append(["belt", "motor"][failed])
            renewed = end + np.array([20, 25]) * rng.weibull(3, 2)
            due = np.where((np.arange(2) == failed) | (renews == "unit"), renewed, np.maximum(due, end + 1e-9))
    log = with_modes(es.InspectionLog.from_indicators(outcomes, interval=1, repair="when-found", age=0), names)
    motor = es.estimate_modes(log, "weibull", renews=renews)["motor"]
    assert dict(motor.parameters) == pytest.approx({"alpha": 25, "beta": 3}, rel=0.15)
    assert Analysis.of(log, "weibull").modes(renews).other_answer is not None


def test_a_log_without_modes_and_an_unknown_answer_are_refused():
    with pytest.raises(es.LogError, match="does not tell failure modes apart"):
        es.estimate_modes(es.InspectionLog.from_indicators([0, 1], interval=1))
    with pytest.raises(es.LogError, match="renews must be"):
        es.estimate_modes(competing_lives(20)[2], renews="part")
