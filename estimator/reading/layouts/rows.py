"""Whether rows with a time and an asset are inspections or events, and which column says what each one found."""

import numpy as np

from estimator.reading.cells import words
from estimator.reading.cells.codes import OTHERS, given_meanings
from estimator.reading.findings import Findings, Question, listed, quoted
from estimator.reading.layouts import roles
from estimator.reading.layouts.arrange import CELLS, Arranged
from estimator.reading.layouts.outcomes import is_numeric
from estimator.reading.layouts.records import REGULAR, Records, are_at_random, one_spelling, regular_share
from estimator.reading.options import EVENTS, ReadOptions
from estimator.reading.table import Column

#: A column that says what kind of event each row is has no more different values than this.
MOST_KINDS = 30


def meaning_of_rows(arranged: Arranged, options: ReadOptions, found: Findings) -> tuple[bool, str | None]:
    """Whether the rows are events, and the name of the outcome column. Events may have none."""
    if arranged.is_stacked:
        return False, CELLS
    records, free = arranged.records, arranged.columns
    named = records.table.column(options.outcome, "outcome") if options.outcome else None
    if options.outcome is None:
        named = column_with_values(free, options)
    opening = roles.guess_time_from(records.table, arranged.time or "")
    ranked = [] if named else roles.rank_outcomes([c for c in free if c is not opening], records)
    if arranged.time and options.layout in (None, EVENTS):
        kinds = [named] if named else [] if options.outcome == "" else [column for _, column in ranked]
        are_events, column = _as_events(arranged, kinds, ranked[0][0] if ranked else None, options)
        if are_events:
            found.chosen["outcome"] = column.name if (column := named or column) else ""
            return True, column.name if column else None
    _check_seen_twice(arranged, options, found)
    if named and roles.is_label(named, records):
        found.note(
            f"The column {quoted(named.name.lower())} never changes within an asset, so it may describe the asset "
            "rather than what each inspection found.",
            "outcome",
        )
    found.chosen["outcome"] = (named or _likeliest_outcome(ranked, found)).name
    return False, found.chosen["outcome"]


def column_with_values(columns: list[Column], options: ReadOptions) -> Column | None:
    """The one column that holds the words to which the user has given a meaning."""
    named = {code for code in given_meanings(options) if code and code != OTHERS and not words.is_answer(code)}
    few = [column for column in columns if named and len(column.values) <= 10_000 and not is_numeric(column)]
    hits = [len(named & set(map(words.key, column.texts))) for column in few]
    return few[int(np.argmax(hits))] if any(hits) and hits.count(max(hits)) == 1 else None


def _as_events(
    arranged: Arranged, candidates: list[Column], best_score: float | None, options: ReadOptions
) -> tuple[bool, Column | None]:
    """Whether the rows are events, and the column of their kinds if the file makes that plain.

    It takes evidence, since inspections that are read as failures would be far out.
    """
    records = arranged.records
    regularity = regular_share(records.asset_index, records.times)
    is_said = bool(options.layout or options.outcome == "" or options.end_values or options.replaced_values)
    is_said |= bool(options.fleet_size or arranged.stop_end)
    if is_said or not regularity >= REGULAR:
        with_ends = next((column for column in candidates if end_code(column, records) is not None), None)
        is_uneven = regularity < (REGULAR if len(records.assets) > 1 else REGULAR / 2)
        if with_ends and (is_said or is_uneven or with_ends.holds(words.END_OF_RECORD).any()):
            return True, with_ends
    has_values = bool(given_meanings(options))
    if best_score is None:  # The user has pointed to the column. Only one that names no passes leaves room for events.
        could_pass = any(roles.has_passes(column) or is_numeric(column) for column in candidates)
        best_score = (
            roles.CERTAIN if candidates and (could_pass or options.clean_values or regularity >= REGULAR) else 0
        )
    if is_said or _is_plain_list(arranged, best_score, regularity):
        if not has_values or options.outcome == "":
            return True, None
        if not candidates:
            raise Question("The file has no column for the values that were given a meaning. Choose one.", "outcome")
        return True, candidates[0]
    if regularity < REGULAR and candidates and _names_kinds(candidates[0]):
        return True, candidates[0] if len(one_spelling(candidates[0]).values) > 1 or has_values else None
    is_readable = any(
        is_numeric(c) or roles.word_share(c) > 0.5 or c.holds({"p", "t", "s"}).any() for c in candidates[:1]
    )
    if not (is_readable or has_values or options.outcome) and are_at_random(records):
        raise Question(
            "The times are as uneven as failures, and no column says in known words that an inspection was passed. "
            "What is one row?",
            candidates=(EVENTS, "long"),
            layout=EVENTS,
        )
    return False, None


def _is_plain_list(arranged: Arranged, best_outcome: float, regularity: float) -> bool:
    """Whether every row seems to be a failure."""
    if best_outcome >= roles.CERTAIN:
        return False
    is_failure_time = (arranged.time or "") in words.FAILURE
    if is_failure_time and best_outcome < roles.LIKELY:
        return True
    if regularity >= REGULAR:
        return False
    if is_failure_time or any(name in words.WORK_ORDER for name in arranged.free):
        return True
    counts_failures = any(column.name in words.FAILURE and roles.counts_rows(column) for column in arranged.columns)
    hinted = not arranged.free or counts_failures or any(name in words.REPAIR_DETAIL for name in arranged.free)
    says_inspection = any(name in words.INSPECTION for name in arranged.records.table.names)
    return hinted and not np.isnan(regularity) and best_outcome < roles.LIKELY and not says_inspection


def _names_kinds(column: Column) -> bool:
    """Whether a column gives a reason for every row, and never says that all was well."""
    is_named = column.name in words.KIND and column.name not in words.RESULT
    return is_named and len(column.values) <= MOST_KINDS and not is_numeric(column) and not roles.has_passes(column)


def end_code(column: Column, records: Records) -> str | None:
    """The value that closes each asset's record: nearly every asset has it, once, at its last time."""
    if not 2 <= len(column.values) <= MOST_KINDS:
        return None
    keyed = column.rewritten([words.key(text) for text in column.texts])
    index, n_assets = records.asset_index, len(records.assets)
    is_last = records.times == records.times[np.cumsum(np.bincount(index)) - 1][index]
    says_failed = words.yes_means_failed(column.name)
    for code, text in enumerate(keyed.texts):
        has = keyed.codes == code
        is_word = text in words.END_OF_RECORD
        is_zero = text in words.NO and says_failed and len(keyed.texts) == 2 and has.sum() < has.size - n_assets / 4
        if not (is_word or is_zero) or not is_last[has].all() or np.unique(index[has]).size < has.sum():
            continue
        if (is_word or has.sum() >= 0.5 * n_assets) and (np.bincount(index)[index[has]] > 1).any():
            return text
    return None


def _check_seen_twice(arranged: Arranged, options: ReadOptions, found: Findings) -> None:
    """Ask about a survey. It has no intervals, but with each unit's age it is a life table."""
    records = arranged.records
    is_settled = options.interval or options.start or options.time_from or records.clock.period_months
    if is_settled or not arranged.time or not 1 < len(records.assets) >= 0.9 * records.times.size:
        return
    if roles.guess_time_from(records.table, arranged.time):
        if not options.layout:
            found.ask(
                "Each asset has one row, which was read as an inspection that covers the time from its start to its "
                "end. If the end is when the unit failed or was last seen, the rows are lives. What is one row?",
                "layout",
                candidates=("long", "lives"),
            )
        return
    raise Question(
        "Each asset was seen only once, so the file shows no time between inspections. If it gives each unit's age, "
        "read it as units that were inspected once, or as lives. Otherwise give the interval that an inspection "
        "covers, or the start, or choose another asset.",
        "layout",
        "interval",
        "start",
        "asset",
        candidates=("inspected-once", "lives"),
    )


def _likeliest_outcome(ranked: list[tuple[float, Column]], found: Findings) -> Column:
    score, names = ranked[0][0] if ranked else 0, [column.name for _, column in ranked]
    rivals = [column.name for points, column in ranked[1:] if points >= max(roles.LIKELY, score - 2.5)]
    is_toss_up = rivals and score < roles.LIKELY + 1 and ranked[1][0] == score
    is_alone = len(ranked) == 1 or (score >= roles.POSSIBLE and ranked[1][0] < roles.POSSIBLE)
    if (score < roles.LIKELY and not is_alone) or is_toss_up:
        raise Question(
            "It is not clear which column says what each inspection found. Choose the outcome"
            f"{f' among {listed(names)}' if names else ''}, or say that the rows are failures or lives.",
            "outcome",
            candidates=names,
            layout=EVENTS,
        )
    if rivals:
        found.ask(
            f"The outcome was taken from {quoted(names[0].lower())}, but it could also be "
            f"{listed(sorted(name.lower() for name in rivals), last='or')}. Which column holds the failures?",
            "outcome",
            candidates=[names[0], *rivals],
        )
    return ranked[0][1]
