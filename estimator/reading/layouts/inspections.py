"""Rows that are inspections: each says whether anything failed since the one before."""

import numpy as np

from estimator.arrays import Floats
from estimator.reading.cells.times import times_on
from estimator.reading.files.loading import Loaded
from estimator.reading.findings import Findings, listed
from estimator.reading.layouts import doubts, roles, upkeep
from estimator.reading.layouts.arrange import CELLS, Arranged
from estimator.reading.layouts.assembly import Draft
from estimator.reading.layouts.assets import assets_of
from estimator.reading.layouts.filters import filtered
from estimator.reading.layouts.intervals import intervals_of
from estimator.reading.layouts.outcomes import read_outcomes
from estimator.reading.layouts.records import Records, refuse_or_skip
from estimator.reading.layouts.register import Register
from estimator.reading.layouts.replacements import planned_in_table
from estimator.reading.layouts.visits import merge_visits
from estimator.reading.options import ReadOptions
from estimator.text import counted
from estimator.ways import ASSUMED, LATER, WAYS

#: Where most assets have this many intervals, one with a single interval is likely a misspelt name.
_LONG_RECORD = 20


def read_inspections(
    arranged: Arranged, outcome: str | None, loaded: Loaded, options: ReadOptions, found: Findings
) -> Draft:
    """The intervals that the inspections cover, with the upkeep of their assets."""
    decimal, outcome = loaded.decimal, outcome or CELLS
    register = Register.of(loaded.register, found.chosen["asset"], arranged.records.assets, found)
    if register and register.unlisted:
        names = f"{counted(len(register.unlisted), 'asset')} of the register"
        found.note(f"Left out {names} with no inspection in the log: {listed(register.unlisted, 20)}.")
    records, passes, _ = filtered(arranged.records, register, outcome, options, found)
    starts = _span_starts(arranged, records, decimal, options, found)
    keep = passes if starts is None else passes & ~np.isnan(starts)
    if not keep.all():
        records, starts = records.take(keep), None if starts is None else starts[keep]
    outcomes, kind = read_outcomes(records.table.column(outcome, "outcome"), records, options, decimal, found)
    doubts.check_are_inspections(arranged, records, outcomes, kind, options, found)
    doubts.check_time_runs_on(arranged, records, options, found)
    visits = merge_visits(records, outcomes, starts, kind, options, found)
    # A visit that is left out may have reset the indicator, so the next one does not cover its time.
    intervals = intervals_of(
        visits, records, kind, options, found, rows_missing=arranged.rows_missing or not keep.all()
    )

    renewals = upkeep.repairs_in_column(records, arranged.free, outcomes, options, decimal, found)
    taken = {outcome, found.chosen.get("repaired"), found.chosen.get("time_from")}
    assets = assets_of(records, [name for name in arranged.describing if name not in taken], options).joined(register)
    renewals += upkeep.planned_in_column(records, assets, options, decimal, found)
    renewals += planned_in_table(loaded, records, np.ones(records.times.size, dtype=bool), assets, options, found)
    record_starts = np.full(len(assets.names), np.nan)
    np.fmin.at(record_starts, intervals.asset_index, intervals.starts)
    installed = upkeep.installations(assets, record_starts, records.clock, options, decimal, found)
    intervals = upkeep.since_installation(intervals, installed, assets, records.clock, found)
    repair = options.repair or (LATER.name if options.repaired else None)
    upkeep.check_counts_fit(intervals, WAYS[repair or ASSUMED.name], assets)

    sizes = np.bincount(intervals.asset_index)
    if found.chosen["layout"] == "long" and (sizes == 1).any() and np.median(sizes) >= _LONG_RECORD:
        lone = [assets.names[i] for i in np.flatnonzero(sizes == 1)]
        found.note(f"There is only one interval for {listed(lone, 3)}. Check that the name is not misspelt.")
    renewals = upkeep.at_inspections(renewals, intervals, records.clock)
    return Draft(intervals, kind, assets, records.clock, repair, installed, renewals)


def _span_starts(
    arranged: Arranged, records: Records, decimal: str | None, options: ReadOptions, found: Findings
) -> Floats | None:
    """Where the span of each row begins, if the file says so. NaN marks a row that is skipped."""
    if not arranged.time or arranged.is_stacked or options.time_from == "":
        return None
    table = records.table
    column = (
        table.column(options.time_from, "time_from")
        if options.time_from
        else roles.guess_time_from(table, arranged.time)
    )
    if column is None:
        return None
    found.chosen["time_from"] = column.name
    starts = times_on(records.clock, column, options, decimal)
    rule = f"the start of a row's span must be {records.clock.form}"
    refuse_or_skip(np.isnan(starts), column, table.rows, rule, options, found, role="time_from")
    return starts
