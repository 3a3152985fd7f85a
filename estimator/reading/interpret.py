"""A table to an inspection log: choose the outcome, apply the filter, and put the pieces together."""

from dataclasses import replace

import numpy as np

from estimator.arrays import Bools, Floats
from estimator.log import InspectionLog
from estimator.reading import doubts, roles, words
from estimator.reading.arrange import CELLS, Arranged, arrange
from estimator.reading.dates import moment
from estimator.reading.failure_list import count_failures
from estimator.reading.findings import Findings, listed, quoted
from estimator.reading.intervals import Intervals, intervals_of
from estimator.reading.options import Question, ReadOptions, flag, setting
from estimator.reading.outcomes import read_outcomes
from estimator.reading.records import Records, one_spelling, refuse_or_skip, regular_share, wanted_rows
from estimator.reading.table import Column, Table
from estimator.reading.times import read_times
from estimator.reading.visits import merge_visits
from estimator.text import counted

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
        if kind == "indicator":
            doubts.tell_if_latched(records, outcomes, found)
        starts = _span_starts(arranged, records, options, decimal, found)
        visits = merge_visits(records, outcomes, starts, kind, options, found)
        intervals = intervals_of(visits, records, kind, options, found, rows_missing=rows_missing)
    groups = _groups(records, [n for n in arranged.free if n != name], options, found)
    return _log(intervals, records, groups, kind, found)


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
            found.notes.append(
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
            f"It is not clear which column says what each inspection found. Choose the {setting('outcome')}{among}. "
            f"If every row is a failure, set the {setting('layout', 'failure-list')}.",
            "outcome",
        )
    name = found.chosen["outcome"] = ranked[0][1].name
    if rivals:
        found.notes.append(
            f"The outcome was taken from {quoted(name.lower())}. For {listed(rivals, last='or')} instead, "
            f"choose it as the {setting('outcome')}."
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
                f"A filter ({flag('where')}) on the outcome would keep intervals for what they found, and bias the "
                f"result. Filter by another column, or name the {setting('unobserved_values')}.",
                "where",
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
        raise Question(f"A list of failures cannot have a meter. Change the {setting('kind')} or the layout.", "kind")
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
            f"like the times. Correct it, or choose no column for {setting('time_from')}.",
            "time_from",
        )
    return starts


def _groups(records: Records, free: list[str], options: ReadOptions, found: Findings) -> list[str]:
    """Each asset's group, or nothing."""
    if options.group is None:
        column = roles.guess_group(_columns(records, free), records)
    else:
        column = records.table.column(options.group, "group") if options.group else None
    found.chosen["group"] = column.name if column else ""
    if column is None:
        return []
    column = one_spelling(column)
    found.summary["Group"] = f"{quoted(column.name)}: {listed(sorted(column.texts))}"
    labels = np.full(len(records.assets), column.codes[0])
    labels[records.asset_index] = column.codes
    labels[records.asset_index[column.filled]] = column.codes[column.filled]
    differs = column.filled & (labels[records.asset_index] != column.codes)
    if differs.any():
        i = int(differs.argmax())
        raise Question(
            f"An asset belongs to one group, but {quoted(records.assets[records.asset_index[i]])} has "
            f"{quoted(column.cell(i))} in row {records.table.rows[i]:,} and "
            f"{quoted(column.texts[labels[records.asset_index[i]]])} later. Choose another {setting('group')}.",
            "group",
        )
    return [column.texts[code] or "(blank)" for code in labels]


def _log(intervals: Intervals, records: Records, groups: list[str], kind: str, found: Findings) -> InspectionLog:
    clock = records.clock
    opens = np.diff(intervals.asset_index, prepend=-1) != 0
    used = intervals.asset_index[opens]
    zero = float(intervals.starts.min()) if clock.dated else 0.0
    try:
        origin = moment(zero) if clock.dated else None
    except OverflowError:
        raise Question(f"The log would begin before the year 1. Check the {setting('interval')}.", "interval") from None
    sizes = np.diff(np.flatnonzero(opens), append=opens.size)
    if found.chosen["layout"] == "long" and (sizes == 1).any() and np.median(sizes) >= 20:
        lone = [records.assets[i] for i in used[sizes == 1]]
        found.notes.append(f"Only one interval for {listed(lone, 3)}. Check that the name is not misspelt.")
    if used.size < len(records.assets):
        unseen = [records.assets[i] for i in np.setdiff1d(np.arange(len(records.assets)), used)]
        found.notes.append(f"Left out {counted(len(unseen), 'asset')} with no observed interval: {listed(unseen, 2)}.")
    found.summary["Time unit"] = clock.unit or "not stated"
    return InspectionLog(
        (intervals.starts - zero) / clock.scale,
        (intervals.ends - zero) / clock.scale,
        intervals.counts,  # type: ignore[arg-type]  # The log checks that they are whole, and converts them.
        "count" if kind == "count" else "indicator",
        np.cumsum(opens) - 1,
        tuple(records.assets[i] for i in used),
        tuple(groups[i] for i in used) if groups else (),
        clock.unit,
        origin,
        tuple(found.notes),
    )
