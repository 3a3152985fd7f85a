"""Rows that are inspections: each says whether anything failed since the one before."""

from dataclasses import replace

import numpy as np

from estimator._util.arrays import Bools, Floats
from estimator._util.errors import LogError
from estimator.data.repair_policies import ASSUMED, LATER, REPAIR_POLICIES
from estimator.io.cells.times import times_on
from estimator.io.files.loading import Loaded
from estimator.io.findings import Job, Question, listed
from estimator.io.layouts import maintenance
from estimator.io.layouts.assembly import Draft
from estimator.io.layouts.assets import Register, assets_of, filtered
from estimator.io.layouts.intervals import Intervals, intervals_of
from estimator.io.layouts.outcomes import merge_visits, modes_in, read_outcomes
from estimator.io.layouts.readings import read_values, visits_of, without_copies
from estimator.io.layouts.records import AssetRows, refuse_or_skip
from estimator.io.options import EVENTS, ONCE, ReadOptions
from estimator.io.roles import AMOUNT, CODES, GRADES, MEASUREMENT

#: Where most assets have this many intervals, one with a single interval is likely a misspelt name.
_LONG_RECORD = 20


def read_inspections(records: AssetRows, loaded: Loaded, job: Job) -> Draft:
    """The intervals that the inspections cover, with the maintenance of their assets."""
    roles = records.roles
    _check_are_rounds(records, job.options)
    register = Register.of(loaded.register, roles, records.assets, job)
    if register:
        register.tell_of_unlisted("no inspection in the log", job)
    records, passes, _ = filtered(records, register, roles.outcome, job)
    starts = _span_starts(records, job)
    keep = passes if starts is None else passes & ~np.isnan(starts)
    if not keep.all():
        # A visit that is left out may have reset the indicator, so the next one does not cover its time.
        records, starts = replace(records.narrowed(keep), rows_missing=True), None if starts is None else starts[keep]
    assets, scale = assets_of(records, job.options).joined(register), None
    kind = job.defaults["kind"] = AMOUNT if roles.kind == CODES else roles.kind
    if job.options.as_left and kind != MEASUREMENT:
        raise Question("Only a measurement has a value as left. Give its limits.", "fails_above", "as_left")
    if kind in (MEASUREMENT, GRADES):
        scale, values, sides = read_values(records, job)
        intervals, has_failed = visits_of(records, scale, values, sides, job), scale.is_beyond(values)
        assets = without_copies(assets, records, values)
    else:
        intervals, has_failed = _outcomes_by_interval(records, starts, kind, job)
    if roles.across:
        job.keep(intervals.rows)  # A blank cell does not leave out its whole row.

    renewals = maintenance.repairs_in_column(records, has_failed, job)
    renewals += maintenance.planned_in_column(records, assets, job)
    renewals += maintenance.planned_in_table(loaded, records, np.ones(records.times.size, dtype=bool), assets, job)
    record_starts = np.full(len(assets.names), records.clock.bounds(job.options)[0] if scale else np.nan)
    np.fmin.at(record_starts, intervals.asset_index, intervals.starts)
    installed = maintenance.installations(assets, record_starts, records.clock, job)
    intervals = maintenance.since_installation(
        intervals, installed, assets, records.clock, job, are_readings=bool(scale)
    )
    repair = job.options.repair or (LATER.name if job.options.repaired else None)
    if not scale:
        maintenance.check_counts_fit(intervals, REPAIR_POLICIES[repair or ASSUMED.name], assets)

    sizes = np.bincount(intervals.asset_index)
    if not roles.across and (sizes == 1).any() and np.median(sizes) >= _LONG_RECORD:
        lone = [assets.names[i] for i in np.flatnonzero(sizes == 1)]
        job.note(f"There is only one interval for {listed(lone, 3)}. Check that the name is not misspelt.")
    renewals = maintenance.at_inspections(renewals, intervals, records.clock)
    return Draft(intervals, kind, assets, records.clock, repair, installed, renewals, scale)


def _outcomes_by_interval(records: AssetRows, starts: Floats | None, kind: str, job: Job) -> tuple[Intervals, Bools]:
    """The intervals of outcomes that are no readings, and the rows that have failed."""
    roles, rows, outcomes = records.roles, records.table.rows, read_outcomes(records, job)
    if not roles.time and not roles.across and (outcomes > 0).all() and np.ptp(rows) >= rows.size:
        raise LogError("Every row is a failure, and there are empty rows between them. Write “no” in the clean ones.")
    modes = modes_in(records.table, roles, outcomes > 0, job)
    visits, _ = merge_visits(records, outcomes, starts, modes, kind, job)
    return intervals_of(visits, records, kind, job), outcomes > 0


def _check_are_rounds(records: AssetRows, options: ReadOptions) -> None:
    """Refuse a file without an outcome, and a survey. That has no intervals, but with each unit's age it is lives."""
    roles = records.roles
    if not roles.outcome and not roles.across:
        raise Question(
            "No column says what each inspection found, so this file cannot tell how long anything lasts. It needs a "
            "column of passes and failures, counts, measurements or grades. If every row is a failure, say so.",
            "outcome",
            layout=EVENTS,
        )
    has_spans = options.interval or options.start or roles.time_from or records.clock.period_months
    has_spans = has_spans or roles.kind in (MEASUREMENT, GRADES)  # A single reading tells the wear since installation.
    if roles.time and not has_spans and 1 < len(records.assets) >= 0.9 * records.times.size:
        raise Question(
            "Each asset was seen only once, so without their ages this file cannot tell how long they last. If a "
            "column gives the ages or the installations, read the rows as units that were inspected once. Otherwise "
            "it needs later visits to the same assets, or the interval that an inspection covers.",
            *("asset", "interval", "start"),
            layout=ONCE,
        )


def _span_starts(records: AssetRows, job: Job) -> Floats | None:
    """Where the span of each row begins, if the file says so. NaN marks a row that is skipped."""
    if not records.roles.time or not records.roles.time_from or records.roles.across:
        return None
    table = records.table
    column = table.column(records.roles.time_from, "time_from")
    starts = times_on(records.clock, column, job)
    rule = f"the start of a row's span must be {records.clock.form}"
    refuse_or_skip(np.isnan(starts), column, table.rows, rule, job, role="time_from")
    return starts
