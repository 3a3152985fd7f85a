import pickle

import numpy as np
import pytest

import estimator as es
from estimator.data.failure_modes import Modes

readings = es.InspectionLog.from_readings
nan = np.nan


def test_readings_become_the_intervals_between_them():
    log = readings([[9, nan, 7, 4], [nan] * 4, [8, 8, nan, nan]], [0, 1, 2, 4], fails_below=4.5)
    assert log.assets == ("1", "3")
    assert (log.starts.tolist(), log.ends.tolist(), log.counts.tolist()) == ([0, 2, 0], [2, 4, 1], [0, 1, 0])
    assert log.readings.at_starts.tolist() == [9, 7, 8]
    assert log.subset(log.starts > 0).readings.at_ends.tolist() == [4]
    assert es.InspectionLog.from_fleet([log, log]).readings.at_ends.tolist() == [7, 4, 8] * 2


def test_the_worst_reading_of_a_visit_counts_on_either_side():
    log = readings([5, 5.5, 3.2, 6.9], [0, 1, 1, 2], fails_below=3, fails_above=7)
    assert log.readings.at_ends.tolist() == [3.2, 6.9]


@pytest.mark.parametrize("age", [None, 3])
def test_a_unit_that_was_beyond_the_limit_from_the_first_has_not_failed_anew(age):
    log = readings([[11, 12, 13], [1, 11, 12], [nan, nan, 12]], [0, 1, 2], fails_above=10, age=age)
    # Only a known age dates the failure of the unit that was read once.
    assert log.new_failures.tolist() == [0, 0, 1, 0, age is not None]
    assert log.repair == ("later" if age is None else "never")


def test_grades_fail_from_the_first_failed_one_on():
    order = ["good", "fair", "poor"]
    log = readings([["good", None, "poor", "fair", "good"]], range(5), grades=order, failed_values="fair")
    assert (log.readings.at_ends.tolist(), log.counts.tolist(), log.n_failures) == ([2, 1, 0], [1, 1, 0], 1)


def test_each_reading_out_of_tolerance_is_a_failure_of_its_own():
    found = [[0.1, 0.6, 0.7, 0.2], [0.0, 0.3, -0.8, 0.9]]
    assert readings(found, range(4), fails_below=-0.5, fails_above=0.5).n_failures == 2
    for repair in (None, "later"):
        assert readings(found, range(4), fails_below=-0.5, fails_above=0.5, as_left=0, repair=repair).n_failures == 4


def test_bounds_and_as_left_values_stay_with_their_readings():
    values, left = [["<0.5", 2, ">= 9", "<7"], [1, None, 3, 4]], [[nan, 0.1, 0.2, 0.3], [0.4, 0.5, None, 0.6]]
    log = readings(values, range(4), fails_above=5, as_left=left)
    log = pickle.loads(pickle.dumps(es.InspectionLog.from_fleet([log, log.subset(log.ends == 2)])))
    assert log.readings.at_ends.tolist() == [2, 9, 3, 4, 9, 3]
    assert log.readings.sides_at_starts.tolist() == [-1, 0, 0, 0, 0, 0]
    assert log.readings.sides_at_ends.tolist() == [0, 1, 0, 0, 1, 0]
    np.testing.assert_equal(log.readings.left_at_starts, [nan, 0.1, 0.4, nan, 0.1, 0.4])
    np.testing.assert_equal(log.readings.left_at_ends, [0.1, 0.2, nan, 0.6, 0.2, nan])


def test_an_adjustment_counts_on_any_row_of_its_visit():
    log = readings([1, 4, 2, 3], [0, 1, 1, 2], fails_above=5, as_left=[nan, nan, 0, nan])
    assert (log.readings.at_ends[0], log.readings.left_at_ends[0]) == (4, 0)


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        ([1, 2], {"fails_above": 2, "as_left": [0, 0, 0]}, "readings' shape"),
        ([1, 2], {"fails_above": 2, "as_left": np.inf}, "finite"),
        ([1, "<a"], {"fails_above": 2}, "must be numbers"),
        (["<3", "<3"], {"fails_above": 2}, "either side"),
        (["a", "b"], {"grades": ["a", "b"], "failed_values": "b", "as_left": 0}, "Only measurements"),
        ([1, 2], {}, "need a limit"),
        ([1, 2], {"fails_below": 3, "fails_above": 2}, "No reading could pass"),
        ([1, np.inf], {"fails_above": 2}, "finite"),
        ([1, 2, 3], {"fails_above": 2}, "3 columns"),
        ([nan, nan], {"fails_above": 2}, "no reading"),
        ([[1, nan], [nan, 3]], {"fails_above": 2}, "No asset was read twice"),
        (["a", "c"], {"grades": ["a", "b"], "failed_values": "b"}, "'c' is none of the grades"),
        (["a", "b"], {"grades": ["a", "b"], "failed_values": "a"}, "best first"),
        (["a", "b"], {"grades": ["a", "b"]}, "failed_values"),
        ([1, 2], {"grades": range(21), "failed_values": 3}, "20 grades"),
    ],
)
def test_bad_readings_are_refused_with_their_cause(values, options, cause):
    with pytest.raises(es.LogError, match=cause):
        readings(values, [0, 1], **options)


def test_the_rarest_of_many_modes_are_pooled_and_no_failure_is_lost():
    modes = Modes.of(np.arange(60), [f"mode {i}" for i in range(60)], np.arange(1, 61))
    assert (len(modes.names), modes.counts.sum()) == (50, 1830)
    assert modes.counts_of("other", 60).nonzero()[0].tolist() == list(range(11))
