"""Columns that could have a role as well as the one that was guessed. Each is a question, or else a note."""

from itertools import pairwise

import numpy as np

from estimator.reading.cells import words
from estimator.reading.cells.times import is_dated
from estimator.reading.findings import Findings, Question, listed, quoted
from estimator.reading.layouts import asset_roles, roles
from estimator.reading.layouts.arrange import Arranged
from estimator.reading.layouts.outcomes import is_numeric
from estimator.reading.layouts.records import Records, distinct_pairs, is_one_record, one_spelling
from estimator.reading.options import ReadOptions
from estimator.reading.table import PART, Column

_MOST_KINDS = 20


def _lower(columns: list[Column]) -> str:
    """Names for a note, which does not depend on the order or the letter case of the headers."""
    return listed(sorted(column.name.lower() for column in columns), 4, "or")


def _changing_dates(arranged: Arranged) -> list[Column]:
    """The free columns of dates that belong to a row rather than to an asset."""
    records = arranged.records
    is_one_each = records.times.size == len(records.assets)
    return [
        column
        for column in arranged.columns
        if column.name not in words.OTHER_DATE and is_dated(column)
        if is_one_each or not column.is_constant_within(records.asset_index)
    ]


def ask_about_roles(arranged: Arranged, options: ReadOptions, found: Findings) -> None:
    """Ask which date is the time of a row, and whether each of several files or sheets is an asset."""
    records, time = arranged.records, arranged.records.table.find(arranged.time or "")
    if arranged.is_stacked or time is None:
        return
    if options.asset is None and not found.chosen["asset"] and (parts := records.table.find(PART)):
        spans = sorted(
            (own.min(), own.max()) for c in set(parts.codes) if (own := records.times[parts.codes == c]).size
        )
        if any(later[0] < earlier[0] + (earlier[1] - earlier[0]) / 2 for earlier, later in pairwise(spans)):
            raise Question(
                "The files or sheets cover the same time, and no column names the asset. If each is one asset, choose "
                f"{quoted(PART)} as the asset. If all are of one asset, choose none.",
                "asset",
                candidates=(PART, ""),
            )
    if options.time is None and records.clock.dated and not arranged.stop_end:
        opening = roles.guess_time_from(records.table, time.name)
        rivals = [c for c in _changing_dates(arranged) if c is not opening and roles.is_rival_time(c, time)]
        if rivals:
            found.ask(
                f"The time was taken from {quoted(time.name.lower())}, but it could also be {_lower(rivals)}. Which "
                "column says when the failure or the inspection took place?",
                "time",
                candidates=[time.name, *(column.name for column in rivals)],
            )


def ask_about_asset(
    arranged: Arranged, options: ReadOptions, found: Findings, *, are_events: bool, outcome: str | None
) -> None:
    """Ask about other columns that look like the names of assets."""
    records = arranged.records
    if options.asset is not None or arranged.is_stacked or not arranged.time:
        return
    guessed = records.table.find(found.chosen["asset"]) if found.chosen["asset"] else None
    has_ids = any(words.names_an_id(name) for name in arranged.free)
    is_weak = has_ids and guessed is not None and asset_roles.is_weak_guess(guessed, records.times)
    rivals = [
        column
        for column in arranged.columns
        if column.name != outcome
        and asset_roles.could_name_assets(column, may_be_unique=is_weak or len(records.assets) == 1)
        if not one_spelling(column).is_constant_within(records.asset_index)
    ]
    if rivals and (are_events or is_weak or not _is_clear_round(records)):
        chosen = found.chosen["asset"]
        guess = f"The asset was taken from {quoted(chosen.lower())}" if chosen else "All rows were taken as one asset's"
        found.ask(
            f"{guess}, but {_lower(rivals)} could name the assets. Which column tells one asset from another?",
            "asset",
            candidates=[chosen, *(column.name for column in rivals)],
        )


def _is_clear_round(records: Records) -> bool:
    """Whether each asset has one row at each time, as inspections do. A lone asset must also keep to a schedule."""
    is_regular = len(records.assets) > 1 or records.times.size <= 5 or is_one_record(records.asset_index, records.times)
    return is_regular and distinct_pairs(records.asset_index, records.times) >= 0.9 * records.times.size


def ask_about_events(arranged: Arranged, outcome: str | None, options: ReadOptions, found: Findings) -> None:
    """Ask whether a column tells failures from other events, and whether one says when each stop ended."""
    filtered = {words.key(name) for name, _ in options.where}
    kinds = [
        c for c in arranged.columns if words.key(c.name) not in filtered and _could_name_kinds(c, arranged.records)
    ]
    if outcome is None and options.outcome is None and kinds:
        kinds.sort(key=lambda column: (column.name not in words.KIND, words.plain(column.name)))
        found.ask(
            f"Every row was counted as a failure, but {_lower(kinds)} may tell failures from planned work, or one "
            "failure mode from another. Does a column say what kind of event each row is?",
            "outcome",
            candidates=["", *(column.name for column in kinds)],
        )
    ends = [column for column in _changing_dates(arranged) if column.name not in words.BEGINS]
    if options.repaired is None and not arranged.stop_end and ends and arranged.records.clock.dated:
        found.ask(
            f"A failed unit was taken to be back in service at once, but {_lower(ends)} may say when it was. Down "
            "time is not time at risk. Does a column give the end of each stop?",
            "repaired",
            candidates=["", *(column.name for column in ends)],
        )


def _could_name_kinds(column: Column, records: Records) -> bool:
    column = one_spelling(column) if len(column.values) <= 3 * _MOST_KINDS else column
    is_few = 2 <= len(column.values) <= min(_MOST_KINDS, records.times.size / 3) and (
        np.mean(column.filled) > 0.5 or column.name in words.FAILURE
    )
    is_about_the_work = column.name in words.KIND or not (column.name in words.NOT_AN_ASSET or is_numeric(column))
    return bool(
        is_few and is_about_the_work and not is_dated(column) and not column.is_constant_within(records.asset_index)
    )
