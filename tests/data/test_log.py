import dataclasses

import numpy as np
import pytest

from estimator import InspectionLog, LogError
from estimator.data.repair_policies import REPAIR_POLICIES


@pytest.mark.parametrize(
    ("outcomes", "options", "cause"),
    [
        ([], {"interval": 1}, "from 1 to 2,000,000"),
        (np.zeros(2_000_001), {"interval": 1}, "2,000,000"),
        ([0, 2], {"interval": 1}, "Outcome 2 is 2"),
        ([0, np.nan], {"interval": 1}, "entry 2 is nan"),
        (["no"], {"interval": 1}, "must be numbers"),
        ([[0, 1], [0]], {"interval": 1}, "same number"),
        ([0, 1], {}, "either interval= or times="),
        ([0, 1], {"interval": 1, "times": [0, 1, 2]}, "not both"),
        ([0, 1], {"interval": 0}, "above 0"),
        ([0, 1], {"times": [0, 1]}, "need 3 times"),
        ([0, 1], {"times": [0, 2, 2]}, "interval 2 runs from 2 to 2"),
    ],
)
def test_bad_input_names_its_cause(outcomes, options, cause):
    with pytest.raises(LogError, match=cause):
        InspectionLog.from_indicators(outcomes, **options)


@pytest.mark.parametrize("count", [-1, 0.5])
def test_counts_are_whole_and_not_negative(count):
    with pytest.raises(LogError, match="whole number"):
        InspectionLog.from_counts([count], interval=1)


def test_a_log_is_immutable_and_keeps_no_link_to_its_input():
    outcomes = np.array([0, 1])
    log = InspectionLog.from_indicators(outcomes, interval=1)
    outcomes[0] = 1
    assert log.n_failed == 1
    with pytest.raises(ValueError, match="read-only"):
        log.counts[0] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        log.kind = "count"


@pytest.mark.parametrize("repair", REPAIR_POLICIES)
def test_no_array_that_a_log_keeps_can_be_written_to(repair):
    log = InspectionLog.from_indicators([0, 1, 1, 0], interval=1, repair=repair, age=0, replaced=[1, 0, 0, 0])
    for name in dir(log):
        getattr(log, name)  # This fills the log's cache.
    kept = {name: value for name, value in (vars(log) | vars(log.upkeep)).items() if isinstance(value, np.ndarray)}
    assert {"counts", "at_risk", "new_failures", "installed"} <= set(kept)
    assert [name for name, values in kept.items() if values.flags.writeable] == []


def test_stretches_open_at_each_asset_and_after_unobserved_time():
    log = InspectionLog.from_indicators([[0, 1, 0], [1, 0, 0]], interval=0.1)
    part = log.subset(np.array([1, 0, 1, 1, 1, 0], dtype=bool))
    assert log.opens_stretch.tolist() == [True, False, False, True, False, False]
    assert part.opens_stretch.tolist() == [True, True, True, False]
    assert part.is_even
