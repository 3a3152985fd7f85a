"""Signs that a table which can be read as inspections holds something else."""

import numpy as np

from estimator.arrays import Floats
from estimator.errors import LogError
from estimator.reading.findings import Findings, Question, quoted
from estimator.reading.layouts.arrange import Arranged
from estimator.reading.layouts.records import Records, regular_share
from estimator.reading.options import ReadOptions

#: With this share of usual steps, times look like rounds of inspection rather than like failures.
REGULAR = 0.7


def check_are_inspections(
    arranged: Arranged, records: Records, outcomes: Floats, kind: str, options: ReadOptions
) -> None:
    """Ask about a log whose rows are all failures, where the clean inspections may just not have been written down."""
    if options.layout or arranged.is_stacked or kind == "meter":
        return
    is_last = np.diff(records.asset_index, append=-1) != 0
    if (outcomes[~is_last] == 0).any() or not (outcomes > 0).any():
        return
    rows = records.table.rows
    if arranged.time is None and not (outcomes == 0).any() and np.ptp(rows) >= rows.size:
        raise LogError("Every row is a failure, and there are empty rows between them. Write “no” in the clean ones.")
    if arranged.time and regular_share(records.asset_index, records.times) < REGULAR:
        raise Question(
            "The rows record failures at uneven times, and no clean inspection between them. If only failures were "
            "written down, set the layout to failure-list; if these are all the inspections, set it to "
            "long.",
            layout="failure-list",
        )


def check_time_runs_on(arranged: Arranged, records: Records, options: ReadOptions, found: Findings) -> None:
    """Ask about guessed hours that go up and down an otherwise tidy file: they may be each period's own hours."""
    if options.time or not arranged.time or arranged.is_stacked or records.clock.dated:
        return
    within = np.diff(records.asset_index) == 0
    onward = np.diff(records.table.rows)[within] > 0
    if not (onward.size >= 8 and 0.25 < onward.mean() < 0.75):
        return
    is_grouped = np.count_nonzero(np.diff(records.asset_index[np.argsort(records.table.rows)])) < len(records.assets)
    if is_grouped and regular_share(records.asset_index, records.times) < REGULAR:
        del found.chosen["time"]
        raise Question(
            f"The numbers in {quoted(arranged.time)} go up and down, so they may be the use in each interval rather "
            f"than a running total. If so, add them up in the file. Otherwise choose the time yourself.",
            "time",
        )
