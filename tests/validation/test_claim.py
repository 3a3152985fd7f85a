import json

import numpy as np
import pytest
from scipy import stats

import estimator as es
from estimator import cli
from estimator.examples import pump_estimate

PUMP = stats.weibull_min(2.5, scale=60)


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        (PUMP, "consistent"),
        (PUMP.mean() * 1.03, "consistent"),
        (80, "shorter"),
        (stats.weibull_min(2.5, scale=40), "longer"),
        (stats.expon(scale=56), "different shape"),
        (56, "consistent"),
    ],
)
def test_the_verdicts(claim, verdict):
    fit = pump_estimate()
    answer, mean = es.check_claim(fit, claim), claim if np.isscalar(claim) else claim.mean()
    assert (answer.verdict, answer.can_tell) == (verdict, True)
    assert [answer.ratio, *answer.ratio_interval(0.8)] == pytest.approx(
        np.array([fit.mean, *fit.mean_interval(0.8)]) / mean
    )


def test_only_the_ages_that_the_log_reaches_are_judged():
    """Two claims with the same early failures get the same verdict, although their means differ fourfold."""
    life = stats.weibull_min(1, scale=30)
    fit = es.estimate(es.simulate_log(life, 4, 0.5, assets=1500, repair="never", age=0, rng=2))
    assert fit.extrapolated
    wears_out_later = stats.rv_histogram(
        (np.diff(np.append(life.cdf([0, 1, 2, 3, 4, 5]), 1)), [0, 1, 2, 3, 4, 5, 12]), density=False
    )()
    assert wears_out_later.mean() < life.mean() / 3.5
    assert [es.check_claim(fit, claim).verdict for claim in (life, wears_out_later)] == ["consistent"] * 2
    twice = es.check_claim(fit, stats.weibull_min(1, scale=60))
    assert (twice.verdict, twice.ratio) == ("shorter", pytest.approx(0.5, rel=0.25))  # 190 failures
    assert "up to the age of 4" in twice.sentence


def test_a_small_log_says_what_it_would_take():
    answer = es.check_claim(es.simulate_log(stats.expon(scale=10), 40, 1, rng=1), 10)
    assert (answer.verdict, answer.can_tell) == ("consistent", False)
    assert "half or twice" in answer.sentence
    assert "It would take about" in answer.sentence


def test_a_log_without_a_failure_can_refute_a_short_claim(tmp_path, capsys):
    clean = es.InspectionLog.from_indicators([[0] * 5] * 20, interval=1, repair="when-found")
    assert es.check_claim(clean, 10).verdict == "longer"
    assert es.check_claim(clean, 10).ratio_interval(0.9) == pytest.approx((100 / -np.log(0.05) / 10, np.inf), rel=1e-3)
    assert not es.check_claim(clean, 1000).can_tell
    new = clean.with_upkeep(repair="never", age=0)
    assert es.check_claim(new, stats.weibull_min(6, scale=10)).verdict == "consistent"  # Too young to fail.
    (path := tmp_path / "clean.csv").write_text(
        "asset,day,failed\n" + "".join(f"A,{day},no\n" for day in range(1, 101))
    )
    assert cli.main(["fit", str(path), "--claim", "10", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["claim"]["verdict"] == "longer"


def test_the_command_gives_the_verdict_and_draws_the_claim(tmp_path, capsys):
    report = tmp_path / "report.html"
    assert cli.main(["fit", "estimator/examples/pumps.csv", "--claim", "80,2.5", "--report", str(report)]) == 0
    assert "Claim: Lives are shorter than claimed" in capsys.readouterr().out
    assert report.read_text(encoding="utf-8").count('"name":"Claim"') == 4  # The CDF, Π, ĝ and the Weibull plot.


@pytest.mark.parametrize("claim", [0, -1, np.inf, True, "80", None, stats.norm()])
def test_what_is_no_life_is_refused(claim):
    with pytest.raises(es.LogError):
        es.check_claim(pump_estimate(), claim)


def test_readings_that_stand_still_bound_the_life_and_confirm_nothing():
    answer = es.check_claim(es.InspectionLog.from_readings([[8.0] * 4] * 3, range(4), fails_below=6), 30)
    assert (answer.verdict, answer.can_tell, answer.ratio_interval().high) == ("consistent", False, np.inf)
