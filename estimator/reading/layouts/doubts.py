"""Signs that a table which can be read as inspections holds something else."""

import numpy as np

from estimator.arrays import Floats
from estimator.errors import LogError
from estimator.reading.findings import Findings, Question, quoted
from estimator.reading.layouts.arrange import Arranged
from estimator.reading.layouts.records import REGULAR, Records, are_at_random, regular_share
from estimator.reading.options import EVENTS, ReadOptions


def check_are_inspections(
    arranged: Arranged, records: Records, outcomes: Floats, kind: str, options: ReadOptions, found: Findings
) -> None:
    """Ask about rows that are more like failures or lives than like inspections."""
    if options.layout or arranged.is_stacked or kind == "meter":
        return
    is_uneven = bool(arranged.time) and regular_share(records.asset_index, records.times) < REGULAR
    if is_uneven and (outcomes == 0).any() and are_at_random(records):
        _ask_about_random_times(records, found)
    is_last = np.diff(records.asset_index, append=-1) != 0
    if (outcomes[~is_last] == 0).any() or not (outcomes > 0).any():
        return
    rows = records.table.rows
    if arranged.time is None and not (outcomes == 0).any() and np.ptp(rows) >= rows.size:
        raise LogError("Every row is a failure, and there are empty rows between them. Write “no” in the clean ones.")
    if is_uneven:
        raise Question(
            "The rows record failures at uneven times, and no clean inspection between them. Were only the failures "
            "written down, or are these all the inspections?",
            candidates=(EVENTS, "long", *["lives"] * (not records.clock.dated)),
            layout=EVENTS,
        )


def _ask_about_random_times(records: Records, found: Findings) -> None:
    others = "failures" if records.clock.dated else "failures, or as the lives of many units"
    found.ask(
        f"The rows were read as inspections, but their times are as uneven as {others}. Read wrongly, they can give "
        "an MTBF that is far too short. What is one row?",
        "layout",
        candidates=("long", EVENTS, *["lives"] * (not records.clock.dated)),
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
            "than a running total. If so, add them up in the file. If each row is one unit's life, say so. Otherwise "
            "choose the time yourself.",
            "time",
            layout="lives",
        )
