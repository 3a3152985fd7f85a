import numpy as np
import pytest

import estimator as es
from estimator.data.rates import BeyondLimit, ended_by_failure, rates_by_rule
from estimator.data.steps import Steps

readings = es.InspectionLog.from_readings
nan, inf = np.nan, np.inf
STEADY = [[10, 9.5, 9, 8.5, 8, 7.5]] * 4


@pytest.mark.parametrize(
    ("values", "options", "expected"),
    [
        ([10, 9.8, 9.6, 9.4, 8.5, 7.5], {}, [1, 0.5, 1.5]),
        ([8, 8, 8, 8, 8, 8.5], {}, [-0.5, -0.1, inf]),
        ([8.5, 8, 7.5, 7, 6.5, 5.5], {}, [1, 0.6, 0]),
        ([7, 6.5, 10, 9.8, 9.6, 9.4], {}, [0.2, 0.2, 17]),
        ([7, 5.5, 10, 9.8, 9.6, 9.4], {"repair": "when-found"}, [0.2, 0.2, 17]),
        ([9, 8, 8.5, 8.3, 8.1, 7.9], {"replaced": [[0, 1, 0, 0, 0, 0]] + [[0] * 6] * 4}, [0.2, 0.2, 9.5]),
        ([9, 8.5, 11, 7.5, 7, 6.5], {}, [0.5, 0.5, 1]),
        ([9, 8.5, 4, 7.5, 7, 6.5], {}, [0.5, 0.5, 1]),
        ([9, 8.5, 8, 7.5, 7, 8.5], {}, [-1.5, 0.1, 25]),
        ([8, 7.5, 7, 6.5, 5.5, 10], {}, [nan, nan, nan]),
        ([nan, nan, nan, nan, nan, 9], {}, [nan, nan, nan]),
    ],
)
def test_the_hand_rule_follows_the_present_unit(values, options, expected):
    log = readings([values, *STEADY], range(6), fails_below=6, **options)
    assert rates_by_rule(log).iloc[0].tolist() == pytest.approx(expected, nan_ok=True)


def test_an_instruments_rates_are_signed_and_run_from_as_left_to_as_found():
    log = readings([0.7, -0.2, -0.6], [0, 1, 2], fails_below=-0.5, fails_above=0.5, as_left=0)
    assert rates_by_rule(log).iloc[0].tolist() == pytest.approx([-0.6, -0.4, 0.5 / 0.6])
    assert BeyondLimit.of(log) == (2, 3)


@pytest.mark.parametrize(
    "options", [{"repair": "when-found"}, {"replaced": [[0, 1], [0, 0]]}, {"as_left": [[nan, 0], [nan, nan]]}]
)
def test_a_unit_that_was_renewed_or_adjusted_is_no_longer_beyond_the_limit(options):
    assert Steps.of(readings([[1, 6], [1, 2]], [0, 1], fails_above=5)).is_beyond_now.tolist() == [True, False]
    assert not Steps.of(readings([[1, 6], [1, 2]], [0, 1], fails_above=5, **options)).is_beyond_now.any()


@pytest.mark.parametrize(("missed", "n_ended"), [([2], 0), ([1, 1, 1], 0), ([1, 2, 3], 3), ([2, 2, 2], 3)])
def test_one_overdue_pipe_or_one_skipped_round_is_not_taken_for_bursts(missed, n_ended):
    stopped = [[10, 9, 8, 7, 6.2][rounds - 1 :] + [nan] * rounds for rounds in missed]
    log = readings(stopped + STEADY, range(6), fails_below=6)
    assert ended_by_failure(log, 5 - log.record_ends, np.ones(log.n_assets)).sum() == n_ended
