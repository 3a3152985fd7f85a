"""Which column names the asset: judged by what repeats and what is constant within it, and by its header."""

import re

import numpy as np

from estimator.arrays import Floats
from estimator.reading.cells import words
from estimator.reading.cells.times import is_dated
from estimator.reading.layouts.outcomes import is_numeric
from estimator.reading.layouts.records import (
    distinct_pairs,
    is_one_record,
    one_spelling,
    order_by,
    regular_share,
)
from estimator.reading.layouts.roles import names_asset, word_share
from estimator.reading.table import Column, joined

#: A column with no more words than this, and no digits, may list kinds of equipment rather than assets.
_MOST_CATEGORIES = 12


def guess_asset(free: list[Column], times: Floats | None) -> Column | None:
    """The column that names the asset. A column of ids overrules the header where the data show it to be wrong."""
    guess = _by_header(free, times)
    ids = [column for column in free if column is not guess and _is_id(column)]
    if times is None or not ids:
        return guess
    best = max(ids, key=lambda column: len(column.values))
    if guess is None:
        # Ids that are nearly all different may be tickets. But no ticket comes back at a later time.
        is_unique = len(best.values) >= 0.9 * times.size
        comes_back = distinct_pairs(best.codes, times) > len(best.values)
        return best if is_unique and comes_back and not is_one_record(np.zeros_like(best.codes), times) else None
    n_guessed = len(one_spelling(guess).values)
    is_category = n_guessed <= _MOST_CATEGORIES and not re.search(r"\d", "".join(guess.texts))
    if not is_category or not n_guessed < len(best.values) <= 0.8 * times.size or is_one_record(guess.codes, times):
        return guess
    return best if n_guessed == 1 or any(_describes(column, best, guess) for column in free) else guess


def _is_id(column: Column) -> bool:
    """Whether a header says that its column identifies things, and not rows, events or people."""
    is_of_things = column.name not in words.NOT_AN_ASSET and column.name not in words.EVENT
    return is_of_things and words.names_an_id(column.name) and column.filled.mean() > 0.8 and not is_dated(column)


def _describes(column: Column, asset: Column, rival: Column) -> bool:
    """Whether a column is constant for each value of ``asset``, and not for each of its ``rival``."""
    is_other = column is not asset and len(column.values) > 2
    return is_other and column.is_constant_within(asset.codes) and not column.is_constant_within(rival.codes)


def could_name_assets(column: Column, *, may_be_unique: bool) -> bool:
    """Whether a column is a real rival for the asset."""
    repeats = len(column.values) <= 0.8 * column.codes.size
    if len(column.values) < 2 or column.name in words.KIND:
        return False
    return (_is_id(column) or names_asset(column.name)) if repeats or may_be_unique else False


def is_weak_guess(asset: Column, times: Floats) -> bool:
    """Whether a column was taken only for telling apart the rows of one time, though its "assets" miss most times."""
    is_sparse = distinct_pairs(asset.codes, times) < 0.5 * len(asset.values) * np.unique(times).size
    return _asset_hint(asset) < 1 and not _is_id(asset) and is_sparse


def named_asset(columns: list[Column], *, is_sure: bool = False) -> Column | None:
    """The column that seems to name assets with several rows each. Unless it ``is_sure``, one of sites will also do."""
    repeating = [column for column in columns if len(column.values) < 0.8 * column.codes.size]
    named = [column for column in repeating if _asset_hint(column) >= 1 + is_sure]
    return max(named, key=lambda column: len(column.values), default=None)


def names_units(column: Column) -> bool:
    """Whether a column gives nearly every row of a life table a name of its own."""
    is_named = names_asset(column.name) or _is_id(column) or words.plain(column.name) in ("id", "name", "position")
    return is_named and (
        len(column.values) >= 0.8 * column.codes.size or (not is_numeric(column) and _like_ids(column))
    )


def _like_ids(column: Column) -> bool:
    return all(re.fullmatch(r"[^\W\d]{1,12}[-_ ./#]?\d[\w-]*", text) for text in column.sample)


def _by_header(free: list[Column], times: Floats | None) -> Column | None:
    """The column that names the asset: by its header, or because it tells apart the rows of one time."""
    candidates = [(hint, column) for column in free if (hint := _asset_hint(column)) >= 0]
    if times is None or not candidates:
        hint, best = max(candidates, key=lambda entry: (entry[0], len(entry[1].values)), default=(0, None))
        return best if hint >= 2 else None
    candidates = sorted(candidates, key=lambda entry: (-entry[0], entry[1].name))[:12]
    places = [column for _, column in candidates if column.name in words.PLACE]
    if len(candidates) == 1 and candidates[0][0] >= 2:
        return candidates[0][1]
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


def _asset_hint(column: Column) -> float:
    """How much the header and the cells suggest an asset. Below 0 rules it out."""
    name, distinct = column.name, len(column.values)
    numeric = is_numeric(column)
    if names_asset(name):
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
    if numeric and name not in words.IDENTIFIER and not (name in words.ASSET and words.names_an_id(name)):
        is_whole = all(text.isdecimal() for text in column.sample)
        return float(name in words.PLACE) if is_whole and not words.unit_in(name) and name not in words.TIME else -1
    if name in words.ASSET:
        return 0.9 if name in words.GROUP else 3
    if not words.IDENTIFIER.removed_from(name) or (name in words.IDENTIFIER and name not in words.CODE and not numeric):
        return 2
    if name in words.GROUP and name not in words.PLACE:
        return 0
    like_ids = _like_ids(column)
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
