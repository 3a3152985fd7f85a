"""Rows that are events, such as work orders: failures, planned replacements, other stops, and the ends of records."""

from dataclasses import replace

import numpy as np

from estimator._util.arrays import Floats
from estimator._util.text import counted
from estimator.data.inputs import MAX_INSPECTIONS
from estimator.data.repair_policies import AT_ONCE
from estimator.io.cells import words
from estimator.io.cells.codes import meanings_of
from estimator.io.cells.dates import DAY
from estimator.io.cells.numbers import is_number, is_numeric
from estimator.io.cells.times import times_on
from estimator.io.files.loading import Loaded
from estimator.io.findings import Job, Question, listed, quoted
from estimator.io.layouts import maintenance
from estimator.io.layouts.assembly import Draft
from estimator.io.layouts.assets import Assets, Register, assets_of, filtered
from estimator.io.layouts.intervals import Intervals
from estimator.io.layouts.outcomes import modes_in, read_outcomes
from estimator.io.layouts.records import AssetRows, refuse_or_skip, repeated_rows
from estimator.io.layouts.stops import count_failures
from estimator.io.layouts.windows import Events, windows_of
from estimator.io.options import ReadOptions
from estimator.io.roles import MEASUREMENT, METER
from estimator.io.table import Column

#: With fewer assets, failing once each says little about how many never failed.
_A_FLEET = 5


def read_events(records: AssetRows, loaded: Loaded, job: Job) -> Draft:
    """The failures, counted in short intervals over the time in which each asset was watched and in service."""
    roles, header = records.roles, records.roles.asset
    register = Register.of(loaded.register, roles, records.assets, job)
    records, passes, labels = filtered(records, register, None, job)
    events = _events_of(records, job).only(passes)
    # Two failures on one day look the same in a table of times and kinds, as they do with no kinds at all.
    n_details = len(records.free) + bool(roles.outcome and job.options.outcome is None and not events.is_end.any())
    repeated = repeated_rows(records, events.failures > 0, job, has_details=n_details > (0 if header else 1))
    events = replace(events.only(~repeated), back=_back_in_service(records, job))

    assets = assets_of(records, job.options)
    never_failed = register.never_failed(labels, header, job) if register else []
    assets = _whole_fleet(assets, never_failed, events, job).joined(register)
    planned = maintenance.planned_in_column(records, assets, job)
    planned += maintenance.planned_in_table(loaded, records, events.failures > 0, assets, job)
    windows = windows_of(events, assets, job)
    intervals, renewals = count_failures(events, planned, windows, job)
    _tell_of_kinds(events, job)
    repair = _repair(intervals, job.options, has_ends=bool(roles.repaired))
    if not job.options.policy.renews:
        intervals = _until_first_failure(intervals, renewals, job)
    return Draft(intervals, "count", assets, records.clock, repair, windows.installed, renewals)


def _events_of(records: AssetRows, job: Job) -> Events:
    """What each row is."""
    roles, nothing = records.roles, np.zeros(records.times.size, dtype=bool)
    if not roles.outcome:
        job.summary["Outcome"] = "no column, so every row is one failure"
        return Events(records, np.ones(nothing.size), nothing, nothing, ~nothing)
    column, ends = records.table.column(roles.outcome, "outcome"), roles.end_code or None
    is_coded = any(map(is_number, job.options.failed_values + job.options.end_values + job.options.replaced_values))
    if is_numeric(column) and ends is None and not is_coded:
        return Events(records, _counts(column, records, job), nothing, nothing, ~nothing)
    others = {words.key(text) for text in column.texts} - {ends}

    def usual_meaning(code: str) -> str | None:
        if code == ends:
            return "end"
        if job.options.failed_values:  # To name the failures is to say that the rest are none.
            return "clean" if code else None
        if words.is_planned(code):
            return "clean"
        return "failed" if code in words.UNPLANNED or (ends is not None and others == {code}) else None

    meanings = meanings_of(column, records.table.rows, job, usual_meaning, roles)
    if ends is not None:  # Whoever calls it "no failure" has not said that it is no end.
        meanings[column.holds({ends}) & (meanings == "clean")] = "end"
    job.leave_out(records.table.rows[meanings == "unobserved"], "A kind of row that is ignored", is_asked_for=True)
    # A row that says "ok" is a mere status, during which the asset ran.
    is_stop = ~meanings.isin(["unobserved", "end"]) & ~((meanings == "clean") & column.holds(words.CLEAN))
    failures, modes = (meanings == "failed") * 1.0, modes_in(records.table, roles, meanings == "failed", job)
    return Events(records, failures, meanings == "replaced", meanings == "end", is_stop, modes=modes)


def _counts(column: Column, records: AssetRows, job: Job) -> Floats:
    if records.roles.kind in (METER, MEASUREMENT):
        fault = (
            f"The numbers in {quoted(column.name)} are no counts, and a list of failures has no meter or measurement."
        )
        raise Question(f"{fault} Change the kind of outcome, the outcome or the layout.", "kind", "outcome", "layout")
    failures = read_outcomes(records, job)
    refuse_or_skip(np.isnan(failures), column, records.table.rows, "a failure needs its count", job)
    return np.nan_to_num(failures)


def _back_in_service(records: AssetRows, job: Job) -> Floats | None:
    """When each stop ended, or NaN."""
    if not records.roles.repaired:
        return None
    column, clock = records.table.column(records.roles.repaired, "repaired"), records.clock
    back = times_on(clock, column, job)
    # An end that is only a date may lie before a start later on that day.
    is_early = back < (records.times - records.times % DAY * (back % DAY == 0) if clock.dated else records.times)
    wrong = is_early | (np.isnan(back) & column.says_something)
    rule = f"the end of a stop must be {clock.form}, no earlier than its start"
    refuse_or_skip(wrong, column, records.table.rows, rule, job, role="repaired", only_cell=True)
    if unknown := int((np.isnan(back) & ~wrong).sum()):
        rows = counted(unknown, "row")
        job.note(f"No down time was counted for {rows} without an end in {quoted(column.name.lower())}.")
    return np.where(wrong, np.nan, np.maximum(back, records.times))


def _whole_fleet(assets: Assets, never_failed: list[str], events: Events, job: Job) -> Assets:
    """The assets of the list, and those that are missing from it because they never failed."""
    n_listed = len(assets.names)
    if never_failed:
        verb = "has" if len(never_failed) == 1 else "have"
        job.note(
            f"{counted(len(never_failed), 'asset')} of the register {verb} no row in the log, and so never failed: "
            f"{listed(never_failed, 20)}."
        )
    known = n_listed + len(never_failed)
    size, job.defaults["fleet_size"] = job.options.fleet_size or known, f"{known:,}, as listed"
    if not known <= size <= MAX_INSPECTIONS:
        raise Question(
            f"The fleet's size must lie between the {counted(known, 'asset')} of the file and {MAX_INSPECTIONS:,}, "
            f"but it is given as {size:,}.",
            "fleet_size",
        )
    if size > known and not events.records.roles.asset:
        raise Question("The fleet's size needs a column that says which asset each row is of.", "asset", "fleet_size")
    if job.options.fleet_size:
        job.summary["Fleet"] = f"{counted(size, 'asset')}, of which {size - known:,} are not in the file"
    elif not job.options.register and not events.is_end.any() and n_listed > 1:
        _check_is_whole_fleet(np.bincount(events.records.asset_index), job)
    return assets.with_more([*never_failed, *(f"Unlisted {i}" for i in range(1, size - known + 1))])


def _check_is_whole_fleet(rows_per_asset: np.ndarray, job: Job) -> None:
    """Where the listed assets have few rows each, many assets must have none."""
    remedy = "Give the number of assets in the fleet, or add a register that lists them all."
    if rows_per_asset.size >= _A_FLEET and (rows_per_asset == 1).mean() >= 0.8:
        job.refuse(
            f"This log cannot tell the time between failures. It lists {rows_per_asset.size:,} assets, nearly all "
            "with one failure, and none that did not fail, so the result would only be the length of the log. "
            f"{remedy}",
            "fleet_size",
            "register",
        )
        return
    sentence = "Assets that never failed are not in a list of failures. If there are any, the MTBF is understated."
    # At two rows for each listed asset, random failures leave a fifth of a fleet unlisted. Another sheet may list it.
    if (rows_per_asset.size >= _A_FLEET and rows_per_asset.mean() < 2) or len(job.sheets) > 1:
        job.ask(f"{sentence} {remedy}", "fleet_size", "register")
    else:
        job.note(sentence, "fleet_size", "register")


def _tell_of_kinds(events: Events, job: Job) -> None:
    n_other = int((events.is_stop & (events.failures == 0) & ~events.is_replacement).sum())
    counts = {
        "planned replacement": int(events.is_replacement.sum()),
        "other stop": n_other if job.codes else 0,
        "end": int(events.is_end.sum()),
    }
    parts = [counted(int(events.failures.sum()), "failure"), *(counted(n, noun) for noun, n in counts.items() if n)]
    job.summary["Events"] = ", ".join(parts)


def _repair(intervals: Intervals, options: ReadOptions, *, has_ends: bool) -> str | None:
    """The repair policy. An asset that fails again, at a known time, has been repaired without an inspection."""
    if options.policy.needs_finding and not (options.policy.waits_for_repair and has_ends):
        raise Question(
            "A list of failures says when each unit failed, and not when it was inspected. If failed units wait for "
            "their repair, choose the column with the end of each stop. Otherwise set the repair to at-once or never.",
            "repaired",
            repair=AT_ONCE.name,
        )
    if options.repair and not options.policy.waits_for_repair:
        return options.repair
    # The wait for a repair is left out as down time. In the time that remains, a unit is back at once.
    fails_again = np.bincount(intervals.asset_index, intervals.outcomes).max() > 1
    return AT_ONCE.name if has_ends or fails_again else None


def _until_first_failure(intervals: Intervals, renewals: maintenance.Renewals, job: Job) -> Intervals:
    """The records of units that are never repaired. Only a planned replacement lets one go on after a failure."""
    index, failed = intervals.asset_index, intervals.outcomes > 0
    is_renewed = np.isin(index + 1j * intervals.starts, renewals.asset_index + 1j * renewals.times)
    begins_life = (np.diff(index, prepend=-1) != 0) | is_renewed
    earlier = failed.cumsum() - failed
    modes = None if intervals.modes is None else np.fromiter((found[:1] for found in intervals.modes), dtype=object)
    kept = replace(intervals, outcomes=failed.astype(float), modes=modes).take(
        earlier == np.maximum.accumulate(earlier * begins_life)
    )
    if lost := int(intervals.outcomes.sum() - kept.outcomes.sum()):
        job.note(
            f"Left out {counted(lost, 'failure')} of units that had failed before, since units are never repaired. "
            "If they are, change the repair.",
            repair=AT_ONCE.name,
        )
    return kept
