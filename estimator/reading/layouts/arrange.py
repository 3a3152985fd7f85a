"""A table to records: read the time and the asset of every row."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from estimator.arrays import Bools, Floats
from estimator.reading.cells import words
from estimator.reading.cells.numbers import is_numeric
from estimator.reading.cells.times import Clock, numbered_clock, read_times
from estimator.reading.findings import Job, Question, listed, quoted
from estimator.reading.layouts.records import Records, in_order, refuse_or_skip
from estimator.reading.layouts.roles import Roles
from estimator.reading.layouts.wide import HEADERS, check_wide, one_row_each
from estimator.reading.options import BY_ASSET, EVENTS, WIDE
from estimator.reading.table import Column, Table, matches

#: The share of rows without a time or an asset up to which the page leaves them out and lists them.
_FEW = 0.1
#: A blank, or the error of a spreadsheet's look-up. "NA" may be a real name.
_NO_NAME = r"^(#N/A|#NV|#(REF|VALUE|DIV/0|NUM|NULL)!|#NAME\?)?$"


def arrange(table: Table, roles: Roles, job: Job) -> Records:
    """One row for each inspection or event, sorted by asset and by time."""
    if roles.layout == WIDE:
        check_wide(table, roles, job)
    table, asset, time, _ = one_row_each(table, roles)
    without = {WIDE: "no column, so each row is an asset", BY_ASSET: f"the column headers {listed(roles.across)}"}
    otherwise = without.get(roles.layout, "no column, so the log is of one asset")
    job.summary["Asset"] = quoted(roles.asset) if roles.asset else otherwise
    times, clock = None, numbered_clock("", job.options)
    if time:
        times, clock = read_times(replace(time, name=time.name.strip()), job)
    unplaced, rows_missing = _unplaced(table, time, times, clock, asset, job)
    if unplaced.any():
        table, asset = table.take(~unplaced), asset.take(~unplaced) if asset else None
        times = None if times is None else times[~unplaced]
    if times is None:
        times = _counted_times(table, roles, asset, clock, job)
    return Records(*in_order(table, asset, times, job), clock, roles, rows_missing)


def _unplaced(
    table: Table, time: Column | None, times: Floats | None, clock: Clock, asset: Column | None, job: Job
) -> tuple[Bools, bool]:
    """Marks the rows without a time or an asset, and says whether any of them may have been an inspection."""
    untimed = np.zeros(table.rows.size, dtype=bool) if times is None else np.isnan(times)
    nameless = np.zeros_like(untimed) if asset is None else matches(asset.values, _NO_NAME)[asset.codes]
    negative = np.zeros_like(untimed) if times is None or clock.dated else _stray_negatives(times)
    unplaced = untimed | nameless | negative
    if not unplaced.any():
        return unplaced, False
    harmless = np.zeros_like(unplaced)
    last = table.rows == table.rows[-1]
    if time and unplaced[last].all() and not unplaced[~last].any() and not unplaced.all():
        # Spreadsheet users often sum a column without writing "total".
        rest = [c.take(last) for c in table.columns if c.name != HEADERS and c.filled[last].any()]
        has_no_time = time.name == HEADERS or not time.filled[-1]
        like_outcome = asset is None and all(words.is_outcome_word(column.cell(0)) for column in rest)
        if has_no_time and (asset is None or nameless[-1]) and all(map(is_numeric, rest)) and not like_outcome:
            harmless = last
            job.leave_out(table.rows[last], "Totals")
    faulty = unplaced & ~harmless
    if job.is_lenient and faulty.any() and _are_few_and_ordinary(faulty, table, (time, asset)):
        job.defaults["skip_bad_rows"] = "yes"
        job = replace(job, options=replace(job.options, skip_bad_rows=True))  # It shares the notes.
    if time:
        rule = f"the time must be {'a date' if clock.dated else 'a number'}"
        refuse_or_skip(untimed & ~harmless, time, table.rows, rule, job, role="time")
        refuse_or_skip(negative, time, table.rows, "running time cannot be negative", job, role="time")
    if asset:
        refuse_or_skip(nameless & ~untimed & ~harmless, asset, table.rows, "the asset must be named", job, role="asset")
    if unplaced.all():
        raise Question("No row has both a time and an asset. Choose another asset.", "asset")
    return unplaced, bool((unplaced & ~harmless).any())


def _stray_negatives(times: Floats) -> Bools:
    """Marks the times below 0, unless the axis runs through 0 in its usual steps."""
    negative = times < 0
    if not 0 < negative.mean() < 0.5 or not (times >= 0).any():
        return np.zeros_like(negative)
    step = np.median(np.diff(np.unique(times[~np.isnan(times)])))
    return negative & (times[times >= 0].min() - times[negative].max() > 1.5 * step)


def _are_few_and_ordinary(faulty: Bools, table: Table, placing: tuple[Column | None, ...]) -> bool:
    """Whether rows can be left out unasked. If they share a rare value, such as a failure, that would be a bias."""
    if faulty.sum() > max(1, _FEW * faulty.size) or faulty.all():
        return False
    names = {column.name for column in placing if column}
    for column in table.columns:
        if column.name not in names and len(column.values) <= 5 and faulty.sum() > 1:
            shares = np.bincount(column.codes) / faulty.size
            seen = np.bincount(column.codes[faulty], minlength=shares.size)
            if (bdtrc(seen - 1, int(faulty.sum()), shares) < 0.05)[column.codes[column.filled]].any():
                return False
    return True


def _counted_times(table: Table, roles: Roles, asset: Column | None, clock: Clock, job: Job) -> Floats:
    """Times for a log that has none: each asset's rows are one interval apart, in the order of the file."""
    if roles.layout == EVENTS:
        raise Question("A list of failures needs a column of times. Choose the time.", "time")
    if not job.options.interval:
        as_lives = {"layout": "lives"} if len(table.columns) > 1 else {}
        other = " If a column holds the times, choose it as the time." if len(table.columns) > 1 else ""
        sentence = f"The file has no column of times. Give the interval between inspections.{other}"
        job.refuse(sentence, "interval", "time_unit", "time", **as_lives)
    job.summary["Time"] = "no column, so the rows are one interval apart, oldest first"
    owners = np.zeros(table.rows.size, dtype=np.int64) if asset is None else asset.in_one_spelling().codes
    counts = pd.Series(owners).groupby(owners).cumcount().to_numpy() + 1
    return (clock.bounds(job.options)[0] or 0) + counts * float(job.options.interval or 1)
