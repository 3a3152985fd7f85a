import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import estimator as es
from estimator.inference.wang import paper_estimates


def literal(stretches, t, counted=False):
    """Steps 1 to 5 of the paper's algorithm, loop by loop. In a fleet, the sums run over all stretches."""
    longest = max(map(len, stretches))
    p, b = {0: 1.0}, [None] * len(stretches)
    for k in range(1, longest + 4):
        clean = windows = 0
        for s, a in enumerate(stretches):
            v = len(a)
            b[s] = [(a[i] == 0) if k == 1 else b[s][i] * b[s][i + 1] for i in range(v - k + 1)]
            clean, windows = clean + sum(b[s]), windows + max(v - k + 1, 0)
        p[k] = clean / windows if windows else 0
    size = min(x for x in range(2, longest + 4) if p[x - 2] == p[x - 1] == p[x] == 0)
    g = {k: (p[k - 1] - p[k + 1]) / (2 * t) for k in range(1, size)}
    mean = t / (2 * (1 - sum(g[k] * t for k in range(1, size - 1))))
    if counted:
        mean = t * sum(map(len, stretches)) / sum(map(sum, stretches))
    cdf = [0.0]
    for k in range(1, size):
        cdf.append(max(1 - mean * g[k], cdf[-1]))
    return [p[k] for k in range(size)], [1 / mean, *g.values()], mean, cdf


def test_worked_example():
    fit = es.estimate(es.InspectionLog.from_indicators([1, 0, 0, 1, 1, 0, 1, 0, 0, 0, 1, 0], interval=2), "wang")
    x = 2 * np.arange(6)
    assert fit.curve.ages.tolist() == x.tolist()  # K = 6
    assert fit.mean == pytest.approx(24 / 5)
    assert fit.clean_chance(x) == pytest.approx([1, 7 / 12, 3 / 11, 1 / 10, 0, 0])
    assert fit.wait_density(x) == pytest.approx([5 / 24, 2 / 11, 29 / 240, 3 / 44, 1 / 40, 0])
    assert fit.cdf(x) == pytest.approx([0, 7 / 55, 21 / 50, 37 / 55, 22 / 25, 1])
    assert fit.cdf(2.5) == pytest.approx(0.75 * 7 / 55 + 0.25 * 21 / 50)


stretch = st.lists(st.sampled_from([0, 0, 0, 1, 1, 3]), min_size=1, max_size=40)
fleets = st.lists(stretch, min_size=1, max_size=4).filter(lambda fleet: any(map(any, fleet)))


@settings(max_examples=300)
@given(fleets, st.floats(1e-3, 1e3), st.booleans(), st.booleans())
def test_equals_the_literal_algorithm(stretches, t, counted, one_asset):
    def make(counts):
        if counted:
            return es.InspectionLog.from_counts(counts, interval=t)
        return es.InspectionLog.from_indicators(np.array(counts) > 0, interval=t)

    if one_asset:  # The stretches are parted by unobserved intervals.
        joined = np.concatenate([[*one, -1] for one in stretches])
        log = make(np.abs(joined)).subset(joined >= 0)
    else:
        log = es.InspectionLog.from_fleet([make(one) for one in stretches])
    p, g, mean, cdf = literal(stretches, t, counted)
    curve = es.estimate(log, "wang").curve
    assert curve.means[0] == pytest.approx(mean)
    assert curve.clean_shares[:, 0] == pytest.approx(p)
    assert curve.densities[:, 0] == pytest.approx(g)
    assert curve.shares[:, 0] == pytest.approx(np.minimum(cdf, 1))


def test_a_batch_equals_its_logs_one_by_one():
    failed = np.random.default_rng(1).random((30, 50)) < np.linspace(0.15, 1, 30)[:, None]
    batch, x = paper_estimates(failed, 0.3), np.linspace(0, 16, 200)
    for row, cdf, mean in zip(failed, batch.cdf(x).T, batch.means, strict=True):
        fit = es.estimate(es.InspectionLog.from_indicators(row, interval=0.3), "wang")
        assert (mean, *cdf) == pytest.approx((fit.mean, *fit.cdf(x)))


@pytest.mark.parametrize(
    ("widths", "nominal"),
    [([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], 365 / 12), ([7, 7, 8, 6, 7, 7, 7, 7, 7, 7, 7, 7], 7)],
)
def test_near_even_logs_take_their_nominal_interval(widths, nominal):
    fit = es.estimate(es.InspectionLog.from_indicators([0, 1, 0] * 4, times=np.cumsum([0, *widths])), "wang")
    assert fit.mean == pytest.approx(3 * nominal)
    assert any("nominal" in warning for warning in fit.warnings)


@pytest.mark.parametrize("outcome", [0, 1])
def test_an_odd_interval_is_left_out_whatever_its_outcome(outcome):
    log = es.InspectionLog.from_indicators([0, 1] * 10 + [outcome], times=[*range(21), 22])
    assert es.estimate(log, "wang").mean == 2


def test_steps_aside_on_an_uneven_log():
    with pytest.raises(es.LogError, match="evenly spaced"):
        es.estimate(es.InspectionLog.from_indicators([0, 1, 0, 1], times=[0, 1, 5, 6, 20]), "wang")


def test_the_bootstrap_covers_what_the_estimator_converges_to_and_says_so():
    limit, rng = 0.5 / (1 - np.exp(-0.5)), np.random.default_rng(1)
    fits = [es.estimate(es.simulate_log(stats.expon(), 500, 0.5, rng=rng), "wang") for _ in range(200)]
    covered = np.mean([low <= limit <= high for low, high in (fit.mean_interval() for fit in fits)])
    assert covered == pytest.approx(0.9, abs=4 * np.sqrt(0.09 / 200))
    assert "do not cover that bias" in fits[0].warnings[0]
