"""Which span of time each outcome speaks for."""

import numpy as np
import pandas as pd
import pytest

from estimator import LogError
from estimator.io import read_log

#: Weekly, with the inspection of day 35 skipped and a winter after day 56.
DAYS = [7, 14, 21, 28, 42, 49, 56, 200, 207, 214, 221]


def log_of(days, failed=None, **options):
    return read_log(
        pd.DataFrame({"day": days, "failed": np.arange(len(days)) % 2 if failed is None else failed}), **options
    )


def test_a_short_gap_is_skipped_and_a_long_one_unobserved():
    log = log_of(DAYS)
    assert log.starts.tolist() == [0, 7, 14, 21, 28, 42, 49, 193, 200, 207, 214]
    assert "as skipped" in log.notes[0]
    assert "as unobserved" in log.notes[1]


@pytest.mark.parametrize(
    ("options", "starts"),
    [
        ({"gaps": "skipped"}, [28, 56]),
        ({"gaps": "unobserved"}, [35, 193]),
        ({"max_gap": 10}, [35, 193]),
        ({"max_gap": 144}, [28, 56]),
    ],
)
def test_the_user_can_switch(options, starts):
    assert log_of(DAYS, **options).starts[[4, 7]].tolist() == starts


@pytest.mark.parametrize("gaps", [None, "skipped", "unobserved"])
def test_the_intervals_do_not_depend_on_the_outcomes(gaps):
    failed = np.arange(len(DAYS)) % 2
    one, other = (log_of(DAYS, outcomes, gaps=gaps) for outcomes in (failed, 1 - failed))
    assert (one.starts.tolist(), one.ends.tolist()) == (other.starts.tolist(), other.ends.tolist())


def test_a_slower_schedule_is_not_a_break():
    log = log_of([*range(1, 41), 47, 54, 61, 68])
    assert log.observed_time == 68


def test_each_asset_keeps_its_own_schedule():
    frame = pd.DataFrame({"asset": ["A"] * 30 + ["B"] * 5, "day": [*range(1, 31), *range(30, 151, 30)], "failed": 0})
    log = read_log(frame)
    assert (log.widths.tolist(), log.notes) == ([1] * 30 + [30] * 5, ())


def test_an_uneven_log_does_not_begin_before_zero():
    assert log_of([5, 20, 30, 48]).starts[0] == 0
    assert log_of([0, 10, 20, 30]).starts[0] == -10


def test_a_month_missing_from_a_report_is_unobserved():
    log = read_log(b"month,failures\n2024-01,2\n2024-02,0\n2024-04,1\n2024-05,0\n")
    assert (log.widths.tolist(), log.opens_stretch.tolist()) == ([31, 29, 30, 31], [True, False, True, False])


def test_one_inspection_needs_an_interval_or_a_start():
    text = b"unit,hours,failed\nA,100,no\nB,120,yes\n"
    with pytest.raises(LogError, match="--interval"):
        read_log(text)
    assert read_log(text, interval=50).starts.tolist() == [50, 70]
    assert read_log(text, start=0).widths.tolist() == [100, 120]


@pytest.mark.parametrize(
    ("header", "cells", "counts"),
    [("failed", "0 0 1 0", [0, 1, 0]), ("failures", "0 2 1 0", [0, 3, 0]), ("meter", "1 1 2 2", [1, 0])],
)
def test_rows_of_one_visit_are_merged(header, cells, counts):
    rows = [f"{day},{cell}" for day, cell in zip((1, 2, 2, 3), cells.split(), strict=True)]
    log = read_log("\n".join([f"day,{header}", *rows]).encode())
    assert log.counts.tolist() == counts
    assert log.notes[1].startswith("2 rows were merged into 1 visit")


def test_a_row_pasted_twice_is_counted_once():
    text = b"pump,day,failures\nA,1,0\nA,2,2\nA,2,2\nA,3,0\nA,4,1\n"
    assert read_log(text).n_failures == 3
    assert read_log(text, duplicates="keep").n_failures == 5


def test_rows_typed_minutes_apart_are_one_visit():
    stamps = [f"2024-01-{day:02} 09:{minute:02}" for day in (1, 8, 15) for minute in (0, 2, 5)]
    log = read_log(pd.DataFrame({"pump": "A", "time": stamps, "failed": [0, 0, 0, 0, 1, 0, 0, 0, 0]}))
    assert (log.widths.tolist(), log.counts.tolist()) == ([7, 7, 7], [0, 1, 0])
