"""Which column is the time, the outcome and the group, judged by the headers and the cells together."""

import re
from collections.abc import Sequence

import numpy as np

from estimator.reading.cells import words
from estimator.reading.cells.dates import MONTHS, parse_by_pattern
from estimator.reading.cells.numbers import is_number, parse_numbers
from estimator.reading.cells.times import Clock, is_dated, times_on
from estimator.reading.files.header import is_unnamed
from estimator.reading.layouts.outcomes import is_numeric
from estimator.reading.layouts.records import Records
from estimator.reading.options import EVENTS, ReadOptions
from estimator.reading.table import Column, Table, joined

#: An outcome column that scores this much is taken if no other does.
POSSIBLE = 2.0
#: One that scores this much is taken without asking.
LIKELY = 3.0
#: One that scores this much settles that the rows are inspections rather than failures.
CERTAIN = 5.0
_MOST_GROUPS = 12
#: So many rows show which of two dates comes first.
_HEAD = 200
_CALENDAR = Clock(dated=True, order="day-first")
#: No column of numbers scores more than this as a time.
_BEST_FOR_NUMBERS = 5.25


def word_share(column: Column) -> float:
    """The share of a column's cells that are known outcome words, or 0 and 1."""
    return column.share(words.is_outcome_word)


def guess_time(table: Table, taken: list[Column], pattern: str | None = None) -> Column | None:
    """The column of times. Dates come before numbers, and a date split over several columns is put together."""
    free = [column for column in table.columns if column not in taken and not names_asset(column.name)]
    fitting = [c for c in free if pattern and c.sample and _fits(c, pattern)]
    dated = fitting or [column for column in free if is_dated(column) and _time_score(column) > _BEST_FOR_NUMBERS]
    scores = {
        c: _time_score(c) + (guess_time_from(table, c.name) is not None)
        for c in dated or free
        if fitting or _time_score(c)
    }
    best = _first_among([column for column in scores if scores[column] == max(scores.values())])
    if best is not None and (fitting or is_dated(best)):
        return best if fitting else with_time_of_day(best, free)
    for patterns in (
        (words.YEAR, words.MONTH, words.DAY),
        (words.YEAR, words.MONTH),
        (words.YEAR, words.WEEK),
        (words.YEAR, words.QUARTER),
    ):
        parts = [column for pattern in patterns for column in free if pattern.fullmatch(words.plain(column.name))]
        if len(parts) == len(patterns) and is_dated(whole := joined(parts)):
            return whole
    return best


def _fits(column: Column, pattern: str) -> bool:
    return bool(np.isfinite(parse_by_pattern(Column.of("", column.sample), pattern).seconds).mean() > 0.5)


def _first_among(columns: list[Column]) -> Column | None:
    """Of columns whose headers are as good, one that varies from row to row, and of dates the one that comes first."""
    columns = sorted(columns, key=lambda column: (len(column.values), column.name), reverse=True)
    varied = [column for column in columns if 2 * len(column.values) > len(columns[0].values) and is_dated(column)]
    if len(varied) < 2:
        return next(iter(columns), None)
    heads = [column.take(slice(_HEAD)) for column in varied]
    times = np.array([times_on(_CALENDAR, head, ReadOptions(time_zone="0"), ".") for head in heads])
    wins = (np.nan_to_num(times, nan=np.inf) == np.fmin.reduce(times)).mean(axis=1)
    return varied[int(wins.argmax())] if wins.max() > 0.7 else columns[0]


def with_time_of_day(date: Column, others: Sequence[Column]) -> Column:
    """A column of dates joined with its times of day, if they stand in a column of their own."""
    clocks = [column for column in others if _is_time_of_day(column)]
    for side in (words.BEGINS, words.ENDS):
        if len(clocks) > 1 and date.name in side:
            clocks = [column for column in clocks if column.name in side]
    return joined([date, clocks[0]]) if len(clocks) == 1 and not any(":" in text for text in date.sample) else date


def is_rival_time(column: Column, chosen: Column) -> bool:
    """Whether the header of another column of dates speaks for it as much as that of the chosen one."""
    return _time_score(column) >= _time_score(chosen)


def guess_stop(table: Table, options: ReadOptions) -> tuple[Column, Column] | None:
    """The columns with the start and the end of each stop, in a list of events that has them.

    Inspections may also give a start and an end, but some column then says that they were passed.
    """
    pairs = [
        (start, end)
        for end in table.columns
        if (start := guess_time_from(table, end.name)) and is_dated(start) == is_dated(end)
    ]
    pairs = [pair for pair in pairs if pair[0].name not in words.OTHER_DATE and not _is_time_of_day(pair[0])]
    if not pairs or options.layout not in (None, EVENTS) or options.time_from:
        return None
    start, end = max(pairs, key=lambda pair: is_dated(pair[0]))
    others = [column for column in table.columns if column not in (start, end)]
    if not options.layout and options.outcome != "":
        says_events = (
            any(c.name in words.WORK_ORDER or c.name in words.KIND for c in others) or start.name in words.FAILURE
        )
        has_outcome = any(has_passes(c) and (not says_events or _names_outcome(c.name)) for c in others)
        if has_outcome or not (
            says_events or (is_dated(start) and not options.outcome and all(map(_is_description, others)))
        ):
            return None
    return with_time_of_day(start, others), with_time_of_day(end, others)


def _names_outcome(header: str) -> bool:
    return any(header in known for known in (words.FAILURE, words.HEALTH, words.RESULT, words.COUNT, words.METER))


def _is_description(column: Column) -> bool:
    return not _names_outcome(column.name)


def has_passes(column: Column) -> bool:
    """Whether a column says of some rows that nothing had failed, which no list of failures does."""
    if is_numeric(column):
        is_tally = (
            _names_outcome(column.name) and column.name not in words.AMOUNT and column.name not in words.IDENTIFIER
        )
        return (
            (is_tally or word_share(column) == 1)
            and not counts_rows(column)
            and (column.name in words.METER or bool(column.holds({"0", ""}).any()))
        )
    is_marks = word_share(column) > 0.8 and not column.filled.all()
    return (
        is_marks
        or column.share(lambda text: words.plain(text) in words.CLEAN or words.is_answer(words.key(text))) > 0.05
    )


def counts_rows(column: Column) -> bool:
    """Whether a column only numbers the rows: each whole number of a range, once."""
    if len(column.values) < max(5, column.codes.size) or not all(text.isdecimal() for text in column.sample):
        return False
    return bool(np.ptp(parse_numbers(column, ".", ".")[0]) == column.codes.size - 1)


def _time_score(column: Column) -> float:
    name = column.name
    varies = len(column.values) > 1
    if is_dated(column):
        of_the_event = (name in words.INSPECTION or name in words.PLAIN_FAILURE) - (name in words.AFTERWARDS)
        return 7 + (name in words.DATE) / 2 + of_the_event / 2 - 5 * (name in words.OTHER_DATE or not varies)
    if words.plain(name) in ("to", "end", "until") and is_numeric(column):
        return 2
    if name in words.DATE and name not in words.NOT_A_TIME and name not in words.OTHER_DATE and not word_share(column):
        return 4  # Serial numbers, or dates in a form that the user has to hear about.
    if column.sample and all(words.plain(text) in MONTHS for text in column.sample):
        return 1
    if name in words.NOT_A_TIME or word_share(column) == 1 or column.share(is_number) <= 0.5:
        return 0
    if name in words.TIME or words.unit_in(name) or words.unit_in(column.sample[0]):
        is_tally = name in words.FAILURE and (name in words.COUNT or "per" in words.plain(name).split())
        return 0 if is_tally else 3 - 1.5 * (name in words.FAILURE) + (name in words.TIME) / 4 + bool(_step_of(column))
    if name in words.FAILURE or name in words.RESULT:
        return 0
    if name in words.ORDINAL:
        return 1
    # With no telling header, steps of 1 are as likely a count or a row number.
    return 0.5 * (_step_of(column) not in (0, 1) and name not in words.ASSET and name not in words.IDENTIFIER)


def _step_of(column: Column) -> float:
    """The step in which a column's distinct numbers run, or 0 if they have none."""
    numbers = np.unique(parse_numbers(column, None, ".")[0])
    steps = np.diff(numbers[~np.isnan(numbers)])
    is_even = steps.size >= 3 and np.mean(np.isclose(steps, np.median(steps))) > 0.8
    return float(np.median(steps)) if is_even else 0


def _is_time_of_day(column: Column) -> bool:
    clock = re.compile(r"([01]?\d|2[0-3]):\d\d(:\d\d)?( ?[ap]m)?", re.IGNORECASE)
    is_length = column.name in words.NOT_A_TIME or column.name in words.FAILURE or words.unit_in(column.name)
    return bool(column.sample) and not is_length and all(map(clock.fullmatch, column.sample))


def guess_time_from(table: Table, time: str) -> Column | None:
    """The column that opens the span which ``time`` closes, as "period start" does for "period end"."""
    if time not in words.ENDS:
        return None
    rest = words.ENDS.removed_from(time)
    return next(
        (
            c
            for c in table.columns
            if c.name != time and c.name in words.BEGINS and words.BEGINS.removed_from(c.name) == rest
        ),
        None,
    )


def names_asset(header: str) -> bool:
    """Whether a header says "pump" or "asset id" and nothing else, unlike "pump pressure"."""
    return header in words.ASSET and not words.IDENTIFIER.removed_from(words.ASSET.removed_from(header))


def rank_outcomes(free: list[Column], records: Records) -> list[tuple[float, Column]]:
    """The columns that could be the outcome, each with a score, the best first."""
    scored = [(_outcome_score(column, records), column) for column in free if not is_dated(column)]
    return sorted(scored, key=lambda entry: (-entry[0], words.plain(entry[1].name)))


def _outcome_score(column: Column, records: Records) -> float:
    name = column.name
    if is_label(column, records) or not column.filled.any() or (column.name not in words.METER and counts_rows(column)):
        return 0
    named = 4 * (name in words.FAILURE) or 3 * (name in words.RESULT)
    fine_print = (
        (name in words.UNPLANNED or name in words.PLAIN_FAILURE) / 2
        - (name in words.PLANNED)
        - (len(column.values) == 1)
    )
    if word_share(column) >= 0.6 and not (is_numeric(column) and len(column.values) > 3):
        verdicts = any(words.plain(text) in words.VERDICTS for text in column.sample)
        return LIKELY + (named or 4 * (name in words.HEALTH)) + verdicts + fine_print
    if is_numeric(column):
        if name in words.METER and (named or not (name in words.TIME or words.unit_in(name))):
            return max(named + 1, LIKELY)
        has_zero = column.share(lambda text: words.key(text) == "0") > 0 or not column.filled.all()
        unnamed = POSSIBLE if has_zero and words.plain(name) in ("count", "counts") else 1
        return (named + has_zero - (name in words.AMOUNT) + fine_print) if named else unnamed
    if name in words.RESULT and len(column.values) <= 30:
        return LIKELY
    says_clean = not column.filled.all() or any(map(words.is_outcome_word, column.sample))
    return LIKELY if named and says_clean else 0.5


def is_label(column: Column, records: Records) -> bool:
    """Whether a column differs between assets but never within one, and so says nothing about any one interval."""
    several = len(column.values) > 1 and records.times.size >= 3 * len(records.assets)
    return several and column.is_constant_within(records.asset_index)


def guess_group(facts: Table) -> Column | None:
    """Among the facts about the assets, a column with few labels."""
    candidates = [
        column
        for column in facts.columns
        if 2 <= len(column.values) <= min(_MOST_GROUPS, facts.rows.size / 2) and not is_unnamed(column.name)
        if column.name in words.GROUP or not (is_numeric(column) or is_dated(column) or word_share(column) > 0.8)
    ]
    return min(candidates, key=lambda c: (c.name not in words.GROUP, len(c.values), words.plain(c.name)), default=None)
