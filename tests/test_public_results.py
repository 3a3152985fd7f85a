"""What every public function and result promises: a refusal is a LogError, and a result can be stored and copied."""

import copy
import inspect
import pickle
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import estimator as es
from estimator.examples import EXAMPLES
from estimator.inference.methods import METHODS

LIFE = stats.weibull_min(2, scale=5)
LOG = es.simulate_log(LIFE, 150, 1, rng=1)
LIVES = es.InspectionLog.from_lives([0, 1, 2], [1, 2, None], counts=[3, 5, 7])
MAINTAINED = es.simulate_log(LIFE, 12, 1, assets=20, repair="when-found", age=0, replace_every=4, rng=1)


def copies(result):
    return [pickle.loads(pickle.dumps(result)), copy.copy(result), copy.deepcopy(result)]


@pytest.mark.parametrize("method", METHODS)
def test_an_estimate_survives_copying_before_and_after_use(method):
    fit = es.estimate(LOG, method)
    unused = copies(fit)
    summary, ranking = fit.summary(), [score.probability for score in fit.ranking]
    lives, chart = fit.rvs(3, rng=1), fit.plot().to_json()
    for twin in [*unused, *copies(fit)]:
        pd.testing.assert_frame_equal(twin.summary(), summary)
        assert [score.probability for score in twin.ranking] == ranking
        assert twin.rvs(3, rng=1).tolist() == lives.tolist()
        assert [getattr(text, "kind", None) for text in twin.warnings] == [
            getattr(text, "kind", None) for text in fit.warnings
        ]
    assert twin.plot().to_json() == chart


@pytest.mark.parametrize(
    ("make", "use"),
    [
        (lambda: es.estimate(MAINTAINED), lambda fit: (fit.mean_interval(), fit.extrapolated)),
        (lambda: es.rank_families(LIVES), lambda scores: scores[0].estimate.mean_interval()),
        (lambda: es.check_assumptions(es.estimate(LOG)), lambda checks: checks[0].picture.low.tolist()),
        (lambda: es.guess_reading(EXAMPLES[0].read_bytes()), lambda guess: (guess.roles, guess.sure, guess.reasons)),
        (lambda: es.turnbull(LIVES), lambda curve: curve.cdf(2)),
        (lambda: es.plan_proof_test(MAINTAINED, test_cost=1, downtime_cost=50), lambda plan: plan.parts(1)),
        (lambda: es.plan_proof_test(stats.fisk(3), voting="1oo2"), lambda plan: plan.unavailability(0.1)),
        (lambda: es.plan_proof_test(LOG, design_mtbf=5), lambda plan: (plan.design, plan.unavailability(1))),
        (lambda: es.plan_spares(LIFE, spares=1, interval=2), lambda plan: plan.curve.y.tolist()),
        (lambda: es.plan_replacement(LIFE, planned_cost=1, unplanned_cost=5), lambda plan: plan.age_interval),
        (
            lambda: es.plan_schedule(es.estimate(LOG, "weibull"), precision=0.2),
            lambda plan: copies(es.check_schedule(plan, runs=2, rng=1)),
        ),
    ],
)
def test_any_other_result_survives_copying_before_and_after_use(make, use):
    result = make()
    unused, expected = copies(result), use(result)
    for twin in [unused[0], *copies(result)]:
        assert use(twin) == expected


@pytest.mark.parametrize(
    "log",
    [
        MAINTAINED,
        es.InspectionLog.from_readings([[0, 4, 11]], [0, 1, 2], fails_above=10),
        es.read_log(b"hours,cause\n4,a\n5,b\n7,ok", layout="lives", outcome="cause", failed_values=["a", "b"]),
    ],
)
def test_the_arrays_of_a_copied_log_are_read_only(log):
    assert log.widths.sum() == log.observed_time  # This caches an array in the log.
    for twin in copies(log):
        parts = filter(None, [twin, twin.upkeep, twin.readings, twin.modes])
        arrays = [value for part in parts for value in vars(part).values() if isinstance(value, np.ndarray)]
        assert twin.ends.tolist() == log.ends.tolist()
        assert not any(array.flags.writeable for array in arrays)


FIT, PLAN = es.estimate(LOG, "exponential"), es.plan_proof_test(LIFE)
CALLS = [
    (es.estimate, {"log": LOG, "method": "wang"}),
    (es.estimate_modes, {"log": LOG}),
    (es.rank_families, {}),
    (es.turnbull, {}),
    (es.InspectionLog.from_fleet, {}),
    (LOG.subset, {}),
    (es.check_assumptions, {}),
    (es.check_schedule, {"plan": PLAN}),
    (es.log_likelihood, {"log": LOG, "distribution": LIFE}),
    (es.simulate_log, {"distribution": LIFE, "period": 10, "interval": 1, "repair": "later"}),
    (es.run_study, {"distributions": [LIFE], "periods": [20], "intervals": [1], "runs": 2}),
    (es.plan_spares, {"source": LIFE, "spares": 1, "interval": 1}),
    (es.plan_replacement, {"source": LIFE, "planned_cost": 1, "unplanned_cost": 5}),
    (es.plan_proof_test, {"source": LIFE, "test_cost": 1, "downtime_cost": 10}),
    (es.plan_schedule, {"source": LIFE, "precision": 0.3}),
    (es.turnbull(LIVES).cdf, {}),
    *((getattr(PLAN, name), {}) for name in ("unavailability", "unavailability_interval", "parts", "over_time")),
    *((getattr(FIT, name), {}) for name in ("cdf", "pdf", "quantile", "rvs", "mean_interval", "summary", "plot")),
    (FIT.cdf_band, {"x": 1}),
    (FIT.quantile_interval, {"share": 0.1}),
]
ODD_VALUES = ["x", -1, np.nan, 1j, 10**400, [], [[1], [1, 2]], {"a": 1}, np.array([0.5, 0.6]), object()]


@pytest.mark.parametrize(("function", "arguments"), CALLS, ids=[function.__name__ for function, _ in CALLS])
def test_an_odd_argument_is_used_or_else_refused_with_a_log_error(function, arguments):
    for name in inspect.signature(function).parameters:
        if name != "design_weight":  # It is read only beside a design MTBF.
            with pytest.raises(es.LogError):
                function(**arguments | {name: object()})
        for value in ODD_VALUES:
            with suppress(es.LogError):
                function(**arguments | {name: value})
