"""A table to an inspection log: choose the outcome, apply the filter, and put the pieces together."""

from dataclasses import replace

import numpy as np

from estimator.arrays import Bools, Floats
from estimator.log import InspectionLog
from estimator.reading.cells import words
from estimator.reading.cells.times import read_times
from estimator.reading.findings import Findings, Question, listed, quoted
from estimator.reading.layouts import doubts, roles, upkeep
from estimator.reading.layouts.arrange import CELLS, Arranged, arrange
from estimator.reading.layouts.assembly import Draft, assemble
from estimator.reading.layouts.assets import assets_of
from estimator.reading.layouts.events import count_failures
from estimator.reading.layouts.intervals import intervals_of
from estimator.reading.layouts.outcomes import read_outcomes
from estimator.reading.layouts.records import Records, refuse_or_skip, regular_share, wanted_rows
from estimator.reading.layouts.visits import merge_visits
from estimator.reading.options import ReadOptions
from estimator.reading.table import Column, Table

_LAYOUTS = {
    "long": "one row per inspection",
    "wide": "one row per asset, one column per date",
    "asset-columns": "one row per date, one column per asset",
    "failure-list": "one row per failure",
}


def interpret(table: Table, options: ReadOptions, decimal: str | None, found: Findings) -> InspectionLog:
    """The log that a table holds. ``decimal`` is the decimal mark of the file as a whole."""
    arranged = arrange(table, options, decimal, found)
    name = _outcome_name(arranged, options, found)
    is_list = name is None or options.layout == "failure-list"
    layout = found.chosen.setdefault("layout", "failure-list" if is_list else "long")
    found.summary["Layout"] = f"{_LAYOUTS[layout]}; {table.rows.size:,} rows"
    records, passes = _filtered(arranged.records, None if is_list else name, options, found)
    renewals = upkeep.Renewals()
    if is_list:
        failures = _listed_failures(records, name, options, decimal, found) * passes
        kind, intervals = "count", count_failures(records, failures, options, found)
    else:
        # A visit that is filtered out may have reset the indicator, so the next one does not cover its time.
        rows_missing = arranged.rows_missing or not passes.all()
        records = records if passes.all() else records.take(passes)
        column = _column(records, name or CELLS)
        outcomes, kind = read_outcomes(column, records, options, decimal, found)
        doubts.check_are_inspections(arranged, records, outcomes, kind, options)
        doubts.check_time_runs_on(arranged, records, options, found)
        starts = _span_starts(arranged, records, options, decimal, found)
        visits = merge_visits(records, outcomes, starts, kind, options, found)
        intervals = intervals_of(visits, records, kind, options, found, rows_missing=rows_missing)
        renewals += upkeep.repairs_in_column(records, arranged.free, outcomes, options, decimal, found)
    taken = {name, found.chosen.get("repaired"), found.chosen.get("time_from")}
    assets = assets_of(records, [n for n in arranged.free if n not in taken], options)
    renewals += upkeep.planned_in_column(records, options, decimal, found)
    record_starts = np.full(len(assets.names), np.nan)
    np.fmin.at(record_starts, intervals.asset_index, intervals.starts)
    installed = upkeep.installations(assets, record_starts, records.clock, options, decimal, found)
    intervals = upkeep.since_installation(intervals, installed, assets, records.clock, found)
    repair = options.repair or ("later" if options.repaired else None)
    upkeep.check_counts_fit(intervals, repair or "at-once", assets)
    sizes = np.bincount(intervals.asset_index)
    if layout == "long" and (sizes == 1).any() and np.median(sizes) >= 20:
        lone = [assets.names[i] for i in np.flatnonzero(sizes == 1)]
        found.note(f"Only one interval for {listed(lone, 3)}. Check that the name is not misspelt.")
    renewals = upkeep.at_inspections(renewals, intervals, records.clock)
    return assemble(Draft(intervals, kind, assets, records.clock, repair, installed, renewals), options, decimal, found)


def _column(records: Records, name: str) -> Column:
    return records.table.column(name, "outcome")


def _columns(records: Records, names: list[str]) -> list[Column]:
    wanted = set(names)
    return [column for column in records.table.columns if column.name in wanted]


def _outcome_name(arranged: Arranged, options: ReadOptions, found: Findings) -> str | None:
    """The name of the outcome column, or None if every row is a failure."""
    records = arranged.records
    if arranged.is_stacked:
        return CELLS
    if options.outcome:
        column = _column(records, options.outcome)
        if roles.is_label(column, records):
            found.note(
                f"{quoted(column.name.lower())} never changes within an asset, so it may describe the asset "
                "rather than what each inspection found."
            )
        return column.name
    free = _columns(records, arranged.free)
    ranked = roles.rank_outcomes(free, records)
    score = ranked[0][0] if ranked else 0
    if arranged.time and (
        options.layout == "failure-list" or options.outcome == "" or _is_list(arranged, score, options)
    ):
        found.chosen["outcome"] = ""
        return None
    rivals = sorted(c.name.lower() for points, c in ranked[1:] if points >= max(roles.LIKELY, score - 2.5))
    is_toss_up = rivals and score < roles.LIKELY + 1 and ranked[1][0] == score
    if (score < roles.LIKELY and len(ranked) != 1) or is_toss_up:
        among = f" among {listed(column.name for _, column in ranked)}" if ranked else ""
        raise Question(
            f"It is not clear which column says what each inspection found. Choose the outcome{among}. "
            f"If every row is a failure, set the layout to failure-list.",
            "outcome",
            layout="failure-list",
        )
    name = found.chosen["outcome"] = ranked[0][1].name
    if rivals:
        found.note(
            f"The outcome was taken from {quoted(name.lower())}. For {listed(rivals, last='or')} instead, "
            f"choose it as the outcome.",
            "outcome",
        )
    return name


def _is_list(arranged: Arranged, best_outcome: float, options: ReadOptions) -> bool:
    """Whether the rows are failures. That takes evidence, since inspections read as failures would be far out."""
    if options.layout or best_outcome >= roles.CERTAIN:
        return False
    is_failure_time = arranged.time is not None and arranged.time in words.FAILURE
    if is_failure_time and best_outcome < roles.LIKELY:
        return True
    regularity = regular_share(arranged.records.asset_index, arranged.records.times)
    if regularity >= doubts.REGULAR:
        return False
    if is_failure_time or any(name in words.WORK_ORDER for name in arranged.free):
        return True
    hinted = not arranged.free or any(name in words.REPAIR_DETAIL for name in arranged.free)
    return hinted and not np.isnan(regularity) and best_outcome < roles.LIKELY and not _says_inspection(arranged)


def _says_inspection(arranged: Arranged) -> bool:
    return any(name in words.INSPECTION for name in arranged.records.table.names)


def _filtered(records: Records, outcome: str | None, options: ReadOptions, found: Findings) -> tuple[Records, Bools]:
    """The assets that have a row which passes the filter, and which of their rows do."""
    passes = np.ones(records.times.size, dtype=bool)
    if not options.where:
        return records, passes
    watched = passes.copy()
    for column, rows in wanted_rows(records.table, options, found):
        if column.name == outcome:
            raise Question(
                "A filter on the outcome would keep intervals for what they found, and bias the "
                "result. Filter by another column, or name the unobserved values.",
                "where",
                "unobserved_values",
            )
        passes &= rows
        # A filter on a label such as the site removes assets. In a list of failures, one on the cause removes none.
        if outcome is not None or column.is_constant_within(records.asset_index):
            watched &= np.bincount(records.asset_index, rows)[records.asset_index] > 0
    return records.take(watched), passes[watched]


def _listed_failures(
    records: Records, name: str | None, options: ReadOptions, decimal: str | None, found: Findings
) -> Floats:
    if name is None:
        found.summary["Outcome"] = "no column, so every row is one failure"
        return np.ones(records.times.size)
    failures, kind = read_outcomes(_column(records, name), records, options, decimal, found)
    if kind == "meter":
        raise Question("A list of failures cannot have a meter. Change the kind or the layout.", "kind")
    blank = np.isnan(failures)
    refuse_or_skip(blank, _column(records, name), records.table.rows, "a failure needs its count", options, found)
    return np.nan_to_num(failures)


def _span_starts(
    arranged: Arranged, records: Records, options: ReadOptions, decimal: str | None, found: Findings
) -> Floats | None:
    if not arranged.time or arranged.is_stacked or options.time_from == "":
        return None
    if options.time_from:
        column: Column | None = records.table.column(options.time_from, "time_from")
    else:
        column = roles.guess_time_from(records.table, arranged.time)
    if column is None:
        return None
    found.chosen["time_from"] = column.name
    same_form = replace(options, time_format=options.time_format or found.chosen.get("time_format"))
    starts, clock = read_times(column, same_form, decimal, Findings())
    unread = np.isnan(starts) | (clock.dated != records.clock.dated)
    if unread.any():
        raise Question(
            f"Row {records.table.rows[unread].min():,} has no start in column {quoted(column.name)} that is written "
            f"like the times. Correct it, or choose no column for time from.",
            "time_from",
        )
    return starts
