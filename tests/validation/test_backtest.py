import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimator as es
from estimator.validation import model_choice
from estimator.validation.backtest import Backtest
from estimator.validation.hand_rules import flat_rate
from estimator.validation.replay import replay

MEANS = np.exp(0.5 * stats.norm.ppf((np.arange(200) + 0.5) / 200))


def test_a_backtest_says_whether_the_forecasts_beat_a_flat_rate(make_fleet):
    differing = es.backtest(make_fleet(MEANS[::4]), horizon=0.3, trend="none")
    assert differing.better
    assert "did better" in differing.sentence
    assert differing.brier == pytest.approx(
        ((differing.forecasts["chance"] - differing.forecasts["failed"]) ** 2).mean()
    )
    alike = es.backtest(make_fleet([1] * 50, beta=1), horizon=0.3, trend="none")
    assert not alike.better
    assert "did no better" in alike.sentence


def test_a_backtest_does_not_see_the_future(make_fleet):
    log = make_fleet(MEANS[::10])
    changed = es.InspectionLog.from_indicators(np.where(log.ends > 2.05, 1, log.counts).reshape(20, 40), interval=0.1)
    first, second = (es.backtest(one, 0.2, trend="none", method="weibull").forecasts for one in (log, changed))
    earliest = first["cut"] == first["cut"].min()
    assert first["chance"][earliest].tolist() == pytest.approx(second["chance"][earliest].tolist())
    assert second["failed"].all()


def test_a_horizon_that_the_log_cannot_judge_is_refused(make_fleet):
    with pytest.raises(es.LogError, match="cannot be backtested"):
        es.backtest(make_fleet([1, 1]), horizon=50)


def test_the_flat_rate_is_the_likeliest_whatever_the_intervals():
    times = np.append(np.arange(0, 728, 91), np.arange(728, 1100, 7))
    failed = np.random.default_rng(1).random((60, times.size - 1)) < -np.expm1(-np.diff(times) / 120)
    log = es.InspectionLog.from_indicators(failed, times=times)
    scores = [es.log_likelihood(log, stats.expon(scale=factor / flat_rate(log))) for factor in (0.99, 1, 1.01)]
    assert scores[0] < scores[1] > scores[2]
    assert not es.backtest(log, 28, trend="none", method="exponential").better


@pytest.mark.parametrize(
    ("copies", "chances", "verdict"),
    [(40, (0.4, 0.2), "better"), (2, (0.4, 0.2), "too few to tell"), (40, (0.2, 0.4), "no better")],
)
def test_a_gain_counts_only_beyond_chance(copies, chances, verdict):
    # Of ten assets in each half, four fail in the first and two in the second.
    failed = np.tile(np.append(np.arange(10) < 4, np.arange(10) < 2), copies)
    chance = np.tile(np.repeat(chances, 10), copies)
    tested = Backtest.of(
        pd.DataFrame({"cut": 0, "asset": range(failed.size), "chance": chance, "flat": 0.3, "failed": failed}), 1, ""
    )
    assert (tested.verdict, tested.better) == (verdict, verdict == "better")
    assert ("Do not rely" in tested.sentence.replace("do not", "Do not")) == (verdict == "no better")
    # The riskiest fifth is a part of one half, whose assets tie.
    assert tested.riskiest_share == pytest.approx(0.4 * (4 if chances[0] > chances[1] else 2) / 6)
    assert f"had {tested.riskiest_share:.0%} of the failures" in tested.sentence


def test_calibrations_are_judged_only_up_to_the_visit_that_adjusts_them():
    # Left alone for three years, most instruments would leave their tolerance. Adjusted yearly, few do.
    rng = np.random.default_rng(1)
    found = rng.normal(0.3, 0.08, (40, 1)) + rng.normal(0, 0.08, (40, 10))
    log = es.InspectionLog.from_readings(found, range(10), fails_below=-0.5, fails_above=0.5, as_left=0)
    tested = es.backtest(log, horizon=3)
    assert "of the next calibration" in tested.sentence
    assert tested.brier < 1.1 * tested.flat_brier


def test_the_model_of_readings_is_chosen_at_the_first_cut_that_can_tell(monkeypatch):
    rng = np.random.default_rng(2)
    walls = 10 - rng.lognormal(0, 0.5, (60, 1)) * np.arange(14) + rng.normal(0, 0.1, (60, 14))
    ends_seen, choose = [], model_choice._by_rule_and_backtest
    monkeypatch.setattr(
        model_choice,
        "_by_rule_and_backtest",
        lambda history: ends_seen.append(history.log.ends.max()) or choose(history),
    )
    tested = es.backtest(es.InspectionLog.from_readings(walls, range(14), fails_below=5), horizon=1)
    assert len(tested.cuts) > 2
    assert ends_seen == [tested.cuts["cut"].min()]


def test_a_cut_of_a_list_without_a_register_knows_only_the_assets_that_had_failed():
    counts = np.random.default_rng(1).poisson(0.04, (600, 30))
    log = es.InspectionLog.from_counts(counts[counts.any(axis=1)], interval=1)
    forecasts = es.backtest(log, horizon=3, trend="none").forecasts
    first_failures = pd.Series(log.ends[log.counts > 0]).groupby(log.asset_index[log.counts > 0]).min()
    assert (forecasts["asset"].map(first_failures.set_axis(log.assets)) <= forecasts["cut"]).all()


def test_the_replay_of_a_list_without_a_register_fits_those_that_had_failed_and_counts_all():
    counts = np.random.default_rng(1).poisson(0.02, (1500, 30))
    log, pasts = es.InspectionLog.from_counts(counts[counts.any(axis=1)], interval=1), []

    def forecast_from(past, horizon):
        pasts.append(past)
        return es.estimate_fleet(past).forecast(horizon)

    replayed = replay(log, es.estimate_fleet(log).forecast(5), forecast_from)
    assert (pasts[0].n_assets, replayed.came) == (counts[:, :25].any(axis=1).sum(), counts[:, 25:].sum())
    assert replayed.expected == pytest.approx(0.02 * 1500 * 5, rel=0.15)  # Four standard errors of the rate
