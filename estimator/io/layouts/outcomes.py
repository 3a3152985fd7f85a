"""The outcome of each row, as yes/no, a count of failures or a meter's reading, and of each visit that rows make up."""

import numpy as np
import pandas as pd

from estimator._util.arrays import Bools, Floats, Ints
from estimator._util.text import counted
from estimator.data.inputs import MAX_COUNT
from estimator.io.cells import words
from estimator.io.cells.codes import given_meanings, meanings_of, sum_up
from estimator.io.cells.dates import DAY, HOUR
from estimator.io.cells.numbers import is_number, is_numeric, numbers_of, typed_number
from estimator.io.findings import Job, listed, within
from estimator.io.layouts.intervals import Intervals
from estimator.io.layouts.records import AssetRows, refuse_or_skip, repeated_rows
from estimator.io.roles import AMOUNT, CODES, COUNT, METER, Roles
from estimator.io.table import PART, Column, Table

_FEW = 50
_NINES = [10**digits - 1 for digits in range(3, 10)]
_RULES = {
    "indicator": "a visit has failed if any of its rows says so",
    "count": "their counts are added",
    "meter": "the highest reading is used",
    "measurement": "the worst reading counts",
}


def read_outcomes(records: AssetRows, job: Job) -> Floats:
    """Each row's outcome as a number, or NaN where there is none."""
    column, kind = records.table.column(records.roles.outcome, "outcome"), records.roles.kind
    if kind != CODES:
        return _checked_numbers(column, kind, records, job)
    if len(column.values) <= _FEW and is_numeric(column):  # So that 1, 1.000 and 1e0 are one code.
        pairs = zip(column.texts, numbers_in(column, job)[0], strict=True)
        column = column.rewritten([f"{n:.0f}" if n % 1 == 0 and is_number(text) else text for text, n in pairs])
    meanings = meanings_of(column, records.table.rows, job, lambda code: None, records.roles)
    return np.where(meanings == "unobserved", np.nan, meanings == "failed")


def modes_in(table: Table, roles: Roles, has_failed: Bools, job: Job) -> np.ndarray | None:
    """For each row a tuple, which holds its failure mode if it has one. None unless the failures are of several."""
    column = table.column(roles.modes or roles.outcome, "outcome")
    failed = [text for text, meaning in job.codes.items() if meaning == "failed"]
    if failed and roles.modes:
        failed = sorted(column.take(has_failed).texts, reverse=True)
    names = {words.key(text): text or "(blank)" for text in failed}
    if len(names) < 2 or names.keys() <= words.MERELY_FAILED:
        return None
    modes = [(), *((names[code],) if code in names else () for code in map(words.key, column.texts))]
    return np.fromiter(modes, dtype=object)[(column.codes + 1) * has_failed]


def numbers_in(column: Column, job: Job) -> tuple[Floats, Bools]:
    """The number for each distinct text, and which texts are neither numbers nor a way to say that there is none."""
    numbers = numbers_of(column, job)[0]
    given = given_meanings(job.options)
    unread = np.zeros(numbers.size, dtype=bool)
    for i in np.flatnonzero(np.isnan(numbers)):
        code = words.key(column.texts[i])
        if given.get(code) == "clean" or (code not in given and code in ("none", "nil")):
            numbers[i] = 0
        else:
            unread[i] = bool(code) and code not in words.MISSING and given.get(code) != "unobserved"
    for code, meaning in given.items():
        if meaning == "unobserved" and is_number(code):
            numbers[numbers == typed_number(code)] = np.nan
    return numbers, unread


def check_placeholders(column: Column, numbers: Floats, job: Job, *, if_real: str) -> None:
    """Refuse the likes of 999 and -9999 far beyond all other numbers. Loggers and forms write them for "no value"."""
    is_nines = np.isin(np.abs(numbers), _NINES)
    is_far = is_nines & (np.abs(numbers) > 5 * np.nanmax(np.abs(numbers[~is_nines]), initial=0))
    texts = [column.texts[i] for i in np.flatnonzero(is_far)]
    if texts and not getattr(job.options, if_real):
        found = f"{listed(texts)}{within(column.name)} lies far beyond all other numbers, and may stand for no value."
        remedy = "set the kind to count" if if_real == "kind" else "give it as a failed value"
        job.refuse(f"{found} Say that it is unobserved. If it is real, {remedy}.", if_real, unobserved_values=texts[0])
        job.suggested["unobserved_values"] = texts


def _checked_numbers(column: Column, kind: str, records: AssetRows, job: Job) -> Floats:
    if job.options.failed_values:
        job.note("The failed values had no effect, since the outcome is a number.", "failed_values", "kind")
    numbers, unread = numbers_in(column, job)
    rule, meaning = {
        COUNT: ("a whole number of failures, 0 or more", "the number of failures in each interval"),
        METER: ("a number, 0 or more", "a cumulative meter, whose rise means at least one failure"),
        AMOUNT: ("a number, 0 or more", "above 0 = failed; 0 = clean"),
    }[kind]
    wrong = unread | (numbers < 0)
    if kind == COUNT:
        wrong |= (numbers % 1 > 0) | (numbers > MAX_COUNT)
    refuse_or_skip(wrong[column.codes], column, records.table.rows, f"the outcome must be {rule}", job)
    numbers = np.where(wrong, np.nan, numbers)
    if kind == COUNT:
        check_placeholders(column, numbers, job, if_real="kind")
    blank = ~column.filled
    if kind != METER and blank.any():
        job.codes = {"": given_meanings(job.options).get("", "unobserved" if (numbers == 0).any() else None)}
        if job.codes[""] is None:
            job.refuse(
                f"The outcome is never 0, but is blank in row {records.table.rows[blank].min():,}. Does a blank mean "
                "that there was no failure, or that nothing is known?",
                "clean_values",
                "unobserved_values",
            )
    sum_up(column, meaning, job)
    return (np.sign(numbers) if kind == AMOUNT else numbers)[column.codes]


def merge_visits(
    records: AssetRows, outcomes: Floats, starts: Floats | None, modes: np.ndarray | None, kind: str, job: Job
) -> tuple[Intervals, Ints]:
    """Merge the rows that have the same asset and time. Each visit ends an interval, whose start may be unknown.

    With the visits comes the position of each one's first row among the records.
    """
    index, times, rows = records.asset_index, records.times, records.table.rows
    steps, same_asset = np.diff(times), np.diff(index) == 0
    joins = same_asset & (steps <= 1e-13 * np.abs(times[1:]))
    if records.clock.dated:
        # Rows typed minutes apart, on visits that are half a day or more apart, are one visit.
        brief, long = same_asset & (steps < HOUR), same_asset & (steps >= DAY / 2)
        if (brief | long)[same_asset].all() and 10 * long.sum() >= (brief & ~joins).sum():
            joins = brief
    first = np.flatnonzero(np.r_[True, ~joins])
    if joins.any():
        sizes = np.diff(first, append=times.size)
        i = first[np.argmax(sizes > 1)]
        if job.options.asset is None and not records.roles.asset and len(records.assets) == 1 and np.median(sizes) > 1:
            job.suggested.pop("asset", None)
            job.refuse(
                f"Most times have several rows (see row {rows[i]:,}), but no column seems to name the asset. If each "
                "row is another unit that was seen once, no life can be told without their ages: the file needs a "
                "column of ages or installation dates, or later visits to the same units. Otherwise choose the asset, "
                "or none to merge the rows into visits to one asset.",
                *("asset", "layout"),
            )
        job.note(
            f"{sizes[sizes > 1].sum():,} rows were merged into {counted(int((sizes > 1).sum()), 'visit')} because they "
            f"share an asset and a time (first {records.place(index[i], times[i])}): {_RULES[kind]}."
            + (" If they are different assets, set the asset." if len(records.assets) == 1 else ""),
            "asset",
        )
        if kind == "count":
            has_details = len(set(records.table.names) - {PART}) > 2
            repeated = repeated_rows(records, outcomes > 0, job, has_details=has_details)
            counts = np.where(repeated, 0, np.nan_to_num(outcomes))
            outcomes = np.where(np.isnan(np.fmax.reduceat(outcomes, first)), np.nan, np.add.reduceat(counts, first))
        else:
            outcomes = np.fmax.reduceat(outcomes, first)
        starts = None if starts is None else np.minimum.reduceat(starts, first)
        if modes is not None:
            modes = np.fromiter((tuple(dict.fromkeys(found)) for found in np.add.reduceat(modes, first)), dtype=object)
        kept = np.minimum.reduceat(rows, first)
        job.merged.append(pd.unique(rows[rows != kept.repeat(sizes)]))
        index, times, rows = index[first], times[first + sizes - 1], kept
    if records.clock.dated and starts is None:
        times = _without_clock_changes(index, times, job)
    starts = np.full(times.size, np.nan) if starts is None else starts
    return Intervals(index, starts, times, outcomes, rows, modes), first


def _without_clock_changes(index: Ints, times: Floats, job: Job) -> Floats:
    """Undo the hour by which daylight saving moves a round that keeps to the local clock."""
    steps, same_asset = np.diff(times), np.diff(index) == 0
    if not (times % DAY).any() or not same_asset.any():
        return times
    beat = min(float(np.median(steps[same_asset])), DAY)
    if beat < 4 * HOUR:
        return times
    slips = np.where(same_asset, steps - np.maximum(1, np.round(steps / beat)) * beat, 0)
    if not slips.any() or not np.isin(slips, (-HOUR, 0, HOUR)).all() or slips[same_asset].all():
        return times
    drift = pd.Series(np.r_[0, slips]).groupby(index).cumsum().to_numpy()
    if np.abs(drift).max() > HOUR:
        return times
    job.summary["Daylight saving"] = "shifts of exactly one hour were evened out"
    return times - drift
