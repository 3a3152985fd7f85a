import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimator as es
from estimator.studies.catalogue import make_truth


def checks_of(gaps, interval=0.2, method="auto", counted=False):
    edges = np.arange(3, gaps.sum(axis=1).min(), interval)
    seen = np.array([np.histogram(row.cumsum(), edges)[0] for row in gaps])
    make = es.InspectionLog.from_counts if counted else es.InspectionLog.from_indicators
    fit = es.estimate(make(seen if counted else seen > 0, times=edges), method)
    return {check.name: check for check in es.check_assumptions(fit)}


def broken(name, rng):
    gaps, noise = rng.weibull(2, (4, 90)), rng.normal(size=(4, 91))
    return {
        "trend": gaps * np.linspace(1.5, 0.5, 90),
        "dependence": np.exp(0.4 * (noise[:, 1:] + noise[:, :-1])),
        "assets": gaps * [[0.7], [1], [1], [1.4]],
        "fit": make_truth("two-modes", 1).rvs((4, 90), random_state=rng),
    }[name]


@pytest.mark.parametrize("name", ["trend", "dependence", "assets", "fit"])
def test_each_check_fires_on_a_log_that_breaks_its_assumption(name):
    check = checks_of(broken(name, np.random.default_rng(1)))[name]
    assert (check.fired, check.status) == (True, "in doubt")
    assert np.any((check.picture.observed < check.picture.low) | (check.picture.observed > check.picture.high))


def test_lack_of_fit_is_about_the_chosen_family():
    gaps = np.random.default_rng(1).weibull(3, (1, 200))
    assert "exponential family does not fit" in checks_of(gaps, method="exponential")["fit"].sentence


@pytest.mark.parametrize("per_interval", [4, 100])
def test_a_trend_shows_in_large_counts(per_interval):
    size = 60 * per_interval
    gaps = np.random.default_rng(1).weibull(2, (1, size)) * np.linspace(1.4, 0.7, size)
    assert checks_of(gaps, per_interval, counted=True)["trend"].fired


def test_p_values_are_uniform_on_true_renewal_logs():
    rng = np.random.default_rng(1)
    runs = [checks_of(rng.weibull(shape, (3, 50)), interval=0.4) for shape in (1, 3) * 20]
    for name in ("trend", "dependence", "assets", "fit"):
        p_values = [run[name].p_value for run in runs if run[name].p_value is not None]
        assert len(p_values) >= 20
        assert stats.kstest(p_values, "uniform").pvalue > 0.001


@pytest.mark.parametrize(
    "maintenance",
    [{"age": 0}, {"age": 0, "replace_every": 5}, {"repair": "when-found"}, {"repair": "later"}],
    ids=str,
)
def test_sound_logs_of_other_maintenance_pass_and_a_wrong_family_does_not(maintenance):
    logs = [es.simulate_log(stats.weibull_min(3), 4, 0.2, assets=40, rng=seed, **maintenance) for seed in range(5)]
    assert sum(check.fired for log in logs for check in es.check_assumptions(es.estimate(log))) <= 4  # 1 is expected.
    assert es.check_assumptions(es.estimate(logs[0], "exponential"))[3].fired


def test_lives_that_are_never_renewed_are_checked_for_their_fit_alone():
    def statuses(life):
        log = es.simulate_log(life, 2, 0.1, assets=300, repair="never", age=0, rng=1)
        return [check.status for check in es.check_assumptions(es.estimate(log, "weibull"))]

    assert statuses(stats.weibull_min(2)) == ["not tested"] * 3 + ["holds"]
    assert statuses(make_truth("bathtub", 1))[3] == "in doubt"


def test_dated_repairs_with_down_time_raise_no_false_alarm():
    def fired(seed):
        lives = np.random.default_rng(seed).weibull(2.5, (12, 25)) * 30
        begins = np.datetime64("2020-01-01T00") + (24 * (lives.cumsum(axis=1) + 3 * np.arange(25))).astype("m8[h]")
        stops = pd.DataFrame({"pump": np.repeat(list("ABCDEFGHIJKL"), 25), "failed_at": begins.ravel()})
        stops["repaired_at"] = stops["failed_at"] + pd.Timedelta(days=3)
        log = es.read_log(
            stops, layout="failure-list", time="failed_at", repaired="repaired_at", start="2020-01-01", end="2021-10-01"
        )
        assert log.upkeep.replaced_times.size > 200
        return sum(check.fired for check in es.check_assumptions(es.estimate(log)))

    assert sum(map(fired, range(4))) <= 3  # Of 16 checks, 0.8 are expected to fire.


def test_a_small_log_is_not_tested():
    checks = es.check_assumptions(es.estimate(es.InspectionLog.from_indicators([0, 1, 0, 0] * 3, interval=1)))
    assert [check.status for check in checks] == ["not tested"] * 4
