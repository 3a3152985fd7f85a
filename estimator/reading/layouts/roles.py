"""Which column is the time, the asset, the outcome and the group, judged by the headers and the cells together."""

import re

import numpy as np

from estimator.arrays import Floats
from estimator.reading.cells import words
from estimator.reading.cells.dates import MONTHS
from estimator.reading.cells.numbers import is_number, parse_numbers
from estimator.reading.cells.times import is_dated
from estimator.reading.files.header import is_unnamed
from estimator.reading.layouts.outcomes import is_numeric
from estimator.reading.layouts.records import Records, distinct_pairs, order_by, regular_share
from estimator.reading.table import Column, Table, joined

#: An outcome column that scores this much is taken without asking.
LIKELY = 3.0
#: One that scores this much settles that the rows are inspections rather than failures.
CERTAIN = 5.0
_MOST_GROUPS = 12
#: No column of numbers scores more than this as a time.
_BEST_FOR_NUMBERS = 5.25


def word_share(column: Column) -> float:
    """The share of a column's cells that are known outcome words, or 0 and 1."""
    return column.share(words.is_outcome_word)


def guess_time(table: Table, taken: list[Column]) -> Column | None:
    """The column of times. Dates come before numbers, and a date split over several columns is put together."""
    free = [column for column in table.columns if column not in taken and not _names_asset(column.name)]
    dated = [column for column in free if is_dated(column) and _time_score(column) > _BEST_FOR_NUMBERS]
    scored = [
        (score + (guess_time_from(table, column.name) is not None), len(column.values), column.name, column)
        for column in dated or free
        if (score := _time_score(column))
    ]
    best = max(scored, key=lambda entry: entry[:3])[3] if scored else None
    if best is not None and is_dated(best):
        clocks = [column for column in free if _is_time_of_day(column)]
        has_clock = any(":" in text for text in best.sample)
        return joined([best, clocks[0]]) if len(clocks) == 1 and not has_clock else best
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
        (c for c in table.columns if c.name in words.BEGINS and words.BEGINS.removed_from(c.name) == rest), None
    )


def guess_asset(free: list[Column], times: Floats | None) -> Column | None:
    """The column that names the asset: by its header, or because it tells apart the rows of one time."""
    candidates = [(hint, column) for column in free if (hint := _asset_hint(column)) >= 0]
    if times is None or not candidates:
        hint, best = max(candidates, key=lambda entry: (entry[0], len(entry[1].values)), default=(0, None))
        return best if hint >= 2 else None
    candidates = sorted(candidates, key=lambda entry: (-entry[0], entry[1].name))[:12]
    places = [column for _, column in candidates if column.name in words.PLACE]
    unique: dict[Column, float] = {}
    for _, column in candidates:
        unique[column] = distinct_pairs(column.codes, times) / times.size
        if unique[column] == 1 and len(column.values) > 1 and candidates[0][0] >= 2:
            break  # No column further down the list can do better.
    hint, best = max((entry for entry in candidates if entry[1] in unique), key=lambda e: e[0] + 4 * unique[e[1]])
    if hint < 1 and not _separates(best, times, unique[best]):
        return next((column for _, column in candidates if _evens_out(column, times)), None)
    if unique[best] < 0.9:  # Each site may have a "Pump 1" of its own.
        for place in places:
            if place is not best and distinct_pairs((both := joined([place, best])).codes, times) >= 0.99 * times.size:
                return both
    return best


def guess_wide_asset(free: list[Column]) -> Column | None:
    """The column that names the rows of a wide log."""
    names = [c for c in free if c.name not in words.NOT_AN_ASSET and not is_dated(c) and c.filled.mean() > 0.5]
    names = [
        c for c in names if not is_numeric(c) or c is free[0] or c.name in words.ASSET or c.name in words.IDENTIFIER
    ]
    best = max(names, key=lambda c: (c.name in words.ASSET and c.name not in words.GROUP, len(c.values)), default=None)
    if best is None or len(best.values) >= 0.8 * best.codes.size:
        return best
    for other in names:  # Each site may have a "Pump 1" of its own.
        if other.name in words.PLACE and other is not best and len(joined([other, best]).values) == best.codes.size:
            return joined([other, best])
    return best if best.name not in words.GROUP else None


def _names_asset(header: str) -> bool:
    """Whether a header says "pump" or "asset id" and nothing else, unlike "pump pressure"."""
    return header in words.ASSET and not words.IDENTIFIER.removed_from(words.ASSET.removed_from(header))


def _asset_hint(column: Column) -> float:
    """How much the header and the cells suggest an asset. Below 0 rules it out."""
    name, distinct = column.name, len(column.values)
    numeric = is_numeric(column)
    if _names_asset(name):
        return 3.5 + (name in words.IDENTIFIER) / 4 if word_share(column) < 1 or numeric or distinct == 1 else -1
    repeats = distinct <= column.codes.size / 2
    if repeats and words.plain(name) in ("id", "name"):
        return 2
    if not repeats or not column.sample or word_share(column) > 0.8 or is_dated(column):
        return -1
    if any(name in other for other in (words.FAILURE, words.RESULT, words.COUNT)) and name not in words.IDENTIFIER:
        return -1
    if name in words.NOT_AN_ASSET or name in words.FAILURE or name in words.RESULT:
        return 0.9 if name in words.ASSET and name not in words.RESULT and name not in words.FAILURE else -1
    if numeric and name not in words.IDENTIFIER:
        is_whole = all(text.isdecimal() for text in column.sample)
        return float(name in words.PLACE) if is_whole and not words.unit_in(name) else -1
    if name in words.ASSET:
        return 0.9 if name in words.GROUP else 3
    if not words.IDENTIFIER.removed_from(name) or (name in words.IDENTIFIER and name not in words.CODE and not numeric):
        return 2
    if name in words.GROUP and name not in words.PLACE:
        return 0
    like_ids = all(re.fullmatch(r"[^\W\d]{1,12}[-_ ./#]?\d[\w-]*", text) for text in column.sample)
    return float(name in words.PLACE or name in words.PART or (like_ids and not numeric and name not in words.CODE))


def _separates(column: Column, times: Floats, unique: float) -> bool:
    alone = distinct_pairs(np.zeros_like(column.codes), times) / times.size
    return alone <= 0.7 and unique >= (0.99 if is_numeric(column) else 0.9)


def _evens_out(column: Column, times: Floats) -> bool:
    """Whether assets that are inspected on different days each have a regular round, and together have none."""
    if is_numeric(column) or np.isnan(times).any():
        return False
    order = order_by(column.codes, times)
    together = regular_share(np.zeros_like(column.codes), np.sort(times))
    return regular_share(column.codes[order], times[order]) >= 0.9 and together < 0.7


def rank_outcomes(free: list[Column], records: Records) -> list[tuple[float, Column]]:
    """The columns that could be the outcome, each with a score, the best first."""
    scored = [(_outcome_score(column, records), column) for column in free if not is_dated(column)]
    return sorted(scored, key=lambda entry: (-entry[0], words.plain(entry[1].name)))


def _outcome_score(column: Column, records: Records) -> float:
    name = column.name
    if is_label(column, records) or not column.filled.any():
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
        return (named + has_zero - (name in words.AMOUNT) + fine_print) if named else 1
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
