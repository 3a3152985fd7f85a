"""What callers hand to a log's constructors, checked and turned into arrays."""

from collections.abc import Collection
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimator._util.arrays import Bools, Floats, Ints
from estimator._util.errors import LogError

MAX_INSPECTIONS = 2_000_000
MAX_COUNT = 1_000_000_000
Kind = Literal["indicator", "count"]
_SIDES = {"<": -1, "≤": -1, ">": 1, "≥": 1}


def real_number(value: object, name: str) -> float:
    """One number, or a refusal that names it."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    if not isinstance(value, Real | Decimal):
        raise LogError(f"The {name} must be a number, not {value!r}.")
    try:
        return float(value)
    except OverflowError:
        raise LogError(f"The {name} is too large to compute with.") from None


def require_whole(name: str, value: object, low: int, high: int) -> int:
    """The value, or a refusal if it is not a whole number in a closed range."""
    if not (isinstance(value, Integral) and low <= int(value) <= high):
        raise LogError(f"The number of {name} must be a whole number from {low} to {high:,}, not {value!r}.")
    return int(value)


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a value of an argument that is not among its choices."""
    if not (isinstance(value, str) and value in choices):
        raise LogError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def require_type(value: object, kind: Any, expected: str) -> None:
    """Refuse an argument of another type. ``expected`` names the right one, and where to get it."""
    if not isinstance(value, kind):
        raise LogError(f"Expected {expected}, found {type(value).__name__}.")


def outcome_table(outcomes: ArrayLike) -> tuple[np.ndarray, Bools]:
    """The outcomes with one row per asset, and which of them were observed. A masked entry was not."""
    try:
        is_masked = np.ma.isMaskedArray(outcomes) or (
            isinstance(outcomes, list | tuple) and any(np.ma.isMaskedArray(row) for row in outcomes)
        )
        table = np.ma.array(outcomes) if is_masked else np.asarray(outcomes)
    except ValueError as error:
        raise LogError("Every asset needs the same number of outcomes. For others, use from_fleet.") from error
    if table.ndim not in (1, 2):
        raise LogError(f"The outcomes must be a sequence, or one row per asset, not of shape {table.shape}.")
    return np.atleast_2d(np.ma.filled(table, 0)), np.atleast_2d(~np.ma.getmaskarray(table))


def as_floats(values: ArrayLike | None, name: str) -> Floats:
    """Numbers of any shape, with NaN for None and other missing values."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in "mM":
            raise TypeError("dates need a unit, which read_log gives them")
        if array.dtype.kind == "c":
            raise TypeError("these are complex")
        return np.array(np.where(pd.isna(array), np.nan, array) if array.dtype == object else array, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise LogError(f"The {name} must be numbers: {error}.") from error


def finite_numbers(values: ArrayLike, name: str) -> Floats:
    """A flat sequence of finite numbers."""
    array = as_floats(values, name)
    if array.ndim != 1:
        raise LogError(f"The {name} must be a flat sequence, not an array of shape {array.shape}.")
    if array.size > MAX_INSPECTIONS + 1:
        raise LogError(f"A log holds at most {MAX_INSPECTIONS:,} inspections. Split it by asset or by period.")
    finite = np.isfinite(array)
    if not finite.all():
        i = int(finite.argmin())
        raise LogError(f"The {name} must be finite, but entry {i + 1} is {array[i]}.")
    return array


def checked_outcomes(values: ArrayLike, kind: Kind) -> Ints:
    """Indicators or counts as whole numbers."""
    array = finite_numbers(values, "outcomes")
    if not 0 < array.size <= MAX_INSPECTIONS:
        raise LogError(f"A log needs from 1 to {MAX_INSPECTIONS:,} inspections, but this one has {array.size:,}.")
    wrong = (array < 0) | (array > (1 if kind == "indicator" else MAX_COUNT)) | (array != np.floor(array))
    if wrong.any():
        i = int(wrong.argmax())
        rule = "0 or 1 (counts go to from_counts)" if kind == "indicator" else f"a whole number from 0 to {MAX_COUNT:,}"
        raise LogError(f"Outcome {i + 1} is {array[i]:g}, but must be {rule}.")
    return array.astype(np.int64)


def inspection_times(size: int, interval: float | None, times: ArrayLike | None) -> Floats:
    """The start of a record, then the time of each of its ``size`` inspections."""
    if interval is not None and times is None:
        step = finite_numbers([interval], "interval")[0]
        if step <= 0:
            raise LogError(f"The interval must be above 0, not {step:g}.")
        return np.arange(size + 1) * step
    if times is None or interval is not None:
        raise LogError("Give either interval= or times=, and not both.")
    edges = finite_numbers(times, "times")
    if edges.size != size + 1:
        raise LogError(
            f"{size} outcomes need {size + 1} times (the start, then each inspection), but there are {edges.size}."
        )
    return edges


def one_each(values: ArrayLike | None, size: int, name: str, owner: str) -> Floats:
    """One number for each owner, from one for all or one for each."""
    array = as_floats(values, name)
    if array.shape not in ((), (1,), (size,)):
        raise LogError(f"Give the {name} as one value, or as one for each {owner} ({size:,}), not {array.size:,}.")
    return np.broadcast_to(array, size).copy()


def checked_ages(age: ArrayLike | None, n_assets: int) -> Floats:
    """Each asset's age when its record begins. NaN is unknown."""
    ages = one_each(age, n_assets, "ages", "asset")
    wrong = (ages < 0) | np.isinf(ages)
    if wrong.any():
        i = int(wrong.argmax())
        raise LogError(
            f"The age of asset {i + 1} is {ages[i]:g}, but must be finite and 0 or more: a record cannot begin "
            "before the installation. For an unknown age, give None."
        )
    return ages


def grade_name(grade: object) -> str:
    """A grade as text. A whole number is the same grade whether it is written 3 or 3.0."""
    return f"{grade:g}" if isinstance(grade, float) else str(grade)


def reading_table(values: ArrayLike, times: ArrayLike, grades: tuple[str, ...]) -> tuple[Floats, Floats, Floats]:
    """Readings, their sides and their times, each with one row per asset.

    A grade becomes its position, and NaN is not read. The side is −1 for "<0.5", 1 for ">2000", and otherwise 0.
    """
    cells, is_given = outcome_table(np.array(values, dtype=object) if grades else values)
    if grades:
        codes, found = pd.factorize(cells.ravel())
        names = [grade_name(grade) for grade in found]
        if unknown := [name for name in names if name not in grades]:
            raise LogError(f"The reading {unknown[0]!r} is none of the grades {', '.join(map(repr, grades))}.")
        cells = np.array([*map(grades.index, names), np.nan])[codes].reshape(cells.shape)
    sides = np.zeros(cells.shape)
    if cells.dtype.kind in "OU":
        cells = cells.astype(object)
        for place, cell in np.ndenumerate(cells):
            if isinstance(cell, str) and (side := _SIDES.get(cell.strip()[:1])):
                cells[place], sides[place] = cell.strip()[1:].removeprefix("="), side
    table, when = np.where(is_given, as_floats(cells, "readings"), np.nan), as_floats(times, "times")
    if when.shape not in (table.shape, table.shape[1:]):
        raise LogError(
            f"The readings have {table.shape[1]:,} columns, so give that many times or a table of shape {table.shape}, "
            f"not of shape {when.shape}."
        )
    when = np.broadcast_to(when, table.shape)
    if finite_numbers(when[~np.isnan(table)], "times").size == 0:
        raise LogError("There is no reading: every value is missing.")
    return table, sides, when


def replacement_marks(replaced: ArrayLike, shape: tuple[int, ...]) -> Bools:
    """Which inspections were followed by a planned replacement, with one row per asset."""
    marks = as_floats(replaced, "marks in replaced")
    if marks.shape not in (shape, shape[1:]):
        raise LogError(f"replaced must be shaped like the outcomes, {shape}, not {marks.shape}.")
    if not np.isin(marks, (0, 1)).all():
        raise LogError("replaced must hold 1 where a unit was renewed by plan just after the inspection, and else 0.")
    return np.broadcast_to(marks == 1, shape)


def life_table(
    lower: ArrayLike, upper: ArrayLike, counts: ArrayLike | None, entry: ArrayLike | None
) -> tuple[Ints, Floats, Floats, Floats]:
    """Check the columns of a life table, and repeat each row by its count.

    Returns for each unit the row of the caller's table that it comes from, its age at entry, and its lower and upper
    bound. The upper bound is infinite for a unit that is still working.
    """
    low = np.atleast_1d(as_floats(lower, "lower bounds"))
    if low.ndim != 1 or low.size == 0:
        raise LogError(f"The lower bounds must be a flat sequence of at least one age, not of shape {low.shape}.")
    high = one_each(upper, low.size, "upper bounds", "life")
    entered = np.nan_to_num(one_each(entry, low.size, "entry ages", "life"), posinf=np.inf, neginf=-np.inf)
    copies = one_each(1 if counts is None else counts, low.size, "counts", "life")
    _refuse_first(np.isnan(low) & ~np.isfinite(high), "has neither a lower nor an upper bound")
    high = np.where(np.isnan(high), np.inf, high)
    # A unit found failed at its first inspection may have failed at any age since it entered.
    low = np.where(np.isnan(low) | (low == -np.inf) | ((low == 0) & (high > entered) & (high < np.inf)), entered, low)
    _refuse_first((low < 0) | (entered < 0) | np.isinf(low), "has a negative or infinite age")
    _refuse_first(high < low, "has its upper bound below its lower bound")
    _refuse_first(low < entered, "ends before its entry age")
    _refuse_first(high == 0, "failed at age 0, so it never worked. Leave it out, or give an age by which it failed")
    _refuse_first(~(copies >= 0) | (copies != np.floor(copies)), "has a count that is not a whole number from 0")
    if not 0 < copies.sum() <= MAX_INSPECTIONS:
        raise LogError(f"A log holds from 1 to {MAX_INSPECTIONS:,} units, but the counts add to {copies.sum():,.0f}.")
    rows = np.repeat(np.arange(low.size), copies.astype(np.int64))
    return rows, entered[rows], low[rows], high[rows]


def _refuse_first(wrong: Bools, fault: str) -> None:
    if wrong.any():
        raise LogError(f"Life {int(wrong.argmax()) + 1} {fault}.")


def attribute_frame(attributes: object, size: int, owner: str) -> pd.DataFrame:
    """A copy of a table of attributes that has one row for each owner, with its columns named by text."""
    try:
        frame = pd.DataFrame(attributes).reset_index(drop=True).rename(columns=str)
    except (TypeError, ValueError) as error:
        raise LogError(f"The attributes must be a DataFrame, or a mapping from names to columns: {error}.") from error
    if len(frame) != size:
        raise LogError(f"The attributes need one row for each {owner} ({size:,}), but have {len(frame):,}.")
    if frame.columns.has_duplicates:
        raise LogError(f"Two attributes are named {frame.columns[frame.columns.duplicated()][0]!r}. Rename one.")
    return frame.copy()
