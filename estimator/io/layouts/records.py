"""A long or a wide table to records: rows with a time and an asset, sorted by asset and then by time."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from estimator._util.arrays import Bools, Floats, Ints, distinct_rows
from estimator._util.errors import LogError
from estimator._util.text import counted
from estimator.io.cells import words
from estimator.io.cells.dates import MONTHS, is_date
from estimator.io.cells.numbers import is_numeric
from estimator.io.cells.times import Clock, numbered_clock, read_times
from estimator.io.files.header import YEAR_IN_HEADER, is_unnamed
from estimator.io.files.limits import check_inspections
from estimator.io.findings import Job, Question, listed, quoted, within
from estimator.io.options import BY_ASSET, EVENTS, WIDE
from estimator.io.roles import Roles
from estimator.io.table import JOIN, PART, Column, Table, matches

#: The share of rows without a time or an asset up to which the page suggests leaving them out.
_FEW = 0.1
#: A blank, or the error of a spreadsheet's look-up. "NA" may be a real name.
_NO_NAME = r"^(#N/A|#NV|#(REF|VALUE|DIV/0|NUM|NULL)!|#NAME\?)?$"
#: Names for the columns that a wide log is stacked into. No header can have them, since headers are trimmed.
CELLS, HEADERS = "", " "


@dataclass(frozen=True)
class AssetRows:
    """The table, with each row's asset and time."""

    table: Table
    asset_index: Ints
    assets: tuple[str, ...]
    times: Floats
    clock: Clock
    roles: Roles
    #: Whether rows were left out whose place in the log is unknown.
    rows_missing: bool

    @property
    def free(self) -> list[str]:
        """The names of the columns that have no role, and so may describe the assets."""
        roles = self.roles
        taken = {CELLS, HEADERS, PART, roles.asset, roles.outcome, roles.time_from, roles.repaired}
        taken |= {*roles.time.split(JOIN), *roles.repaired.split(JOIN)}
        return [name for name in self.table.names if name not in taken]

    def take(self, rows: Bools | Ints) -> AssetRows:
        """Some of the rows, or the rows in another order."""
        return replace(self, table=self.table.take(rows), asset_index=self.asset_index[rows], times=self.times[rows])

    def narrowed(self, keep: Bools) -> AssetRows:
        """Some of the rows, and only the assets that they belong to."""
        used, index = np.unique(self.asset_index[keep], return_inverse=True)
        return replace(self.take(keep), asset_index=index, assets=tuple(self.assets[i] for i in used))

    def place(self, asset: int, time: float) -> str:
        """Where something happened, in words that do not depend on the order of the file's rows."""
        when = self.clock.when(time)
        return f"{when} for {quoted(self.assets[asset])}" if len(self.assets) > 1 else when


def arrange(table: Table, roles: Roles, job: Job) -> AssetRows:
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
    table, asset = table.take(~unplaced), asset.take(~unplaced) if asset else None
    times = _counted_times(table, roles, asset, clock, job) if times is None else times[~unplaced]
    index, names = _identify(asset, times, job) if asset else (np.zeros(times.size, np.int64), ("1",))
    return AssetRows(table, index, names, times, clock, roles, rows_missing).take(np.lexsort((times, index)))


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
            job.leave_out(table.rows[last], "Totals", is_asked_for=True)
    if time:
        rule = f"the time must be {'a date' if clock.dated else 'a number'}"
        refuse_or_skip(untimed & ~harmless, time, table.rows, rule, job, role="time")
        refuse_or_skip(negative, time, table.rows, "running time cannot be negative", job, role="time")
    if asset:
        refuse_or_skip(nameless & ~untimed & ~harmless, asset, table.rows, "the asset must be named", job, role="asset")
    if unplaced.all():
        raise Question("No row has both a time and an asset. Choose another asset.", "asset")
    faulty = unplaced & ~harmless
    job.suggested["skip_bad_rows"] = bool(faulty.any()) and _are_few_and_ordinary(faulty, table, (time, asset))
    return unplaced, bool(faulty.any())


def _stray_negatives(times: Floats) -> Bools:
    """Marks the times below 0, unless the axis runs through 0 in its usual steps."""
    negative = times < 0
    if not 0 < negative.mean() < 0.5 or not (times >= 0).any():
        return np.zeros_like(negative)
    step = np.median(np.diff(np.unique(times[~np.isnan(times)])))
    return negative & (times[times >= 0].min() - times[negative].max() > 1.5 * step)


def _are_few_and_ordinary(faulty: Bools, table: Table, placing: tuple[Column | None, ...]) -> bool:
    """Whether rows can safely be left out. If they share a rare value, such as a failure, that would be a bias."""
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
    return np.nan_to_num(clock.bounds(job.options)[0]) + counts * float(job.options.interval or 1)


def refuse_or_skip(
    bad: Bools, column: Column, rows: Ints, rule: str, job: Job, *, role: str = "", only_cell: bool = False
) -> None:
    """Refuse rows that break a rule, unless the user has agreed to leave them out, or only their faulty cells.

    ``role`` is the option that would put another column in the place of this one.
    """
    if not bad.any():
        return
    first = int(np.flatnonzero(bad)[rows[bad].argmin()])
    if not job.options.skip_bad_rows or bad.all():
        more = f" {bad.sum():,} rows have this fault." if bad.sum() > 1 else ""
        fault = f"Row {rows[first]:,} {'has' if column.cell(first) else 'is'} {quoted(column.cell(first))}"
        remedy = "choose another column" if bad.all() else "skip what cannot be read"
        settling = filter(None, ("" if bad.all() else "skip_bad_rows", role))
        refusal = Question(f"{fault}{within(column.name)}, but {rule}.{more} Correct the file, or {remedy}.", *settling)
        if bad.all():
            raise refusal
        job.notes.append(refusal.note)
        job.suggested["skip_bad_rows"] = False  # A cell that cannot be read may be how someone wrote down a failure.
    job.leave_out(rows[bad], rule.capitalize())
    job.note(f"Left out {counted(int(bad.sum()), 'cell' if only_cell else 'row')}, since {rule}.")


def _identify(asset: Column, times: Floats, job: Job) -> tuple[Ints, tuple[str, ...]]:
    """Each row's asset, and the assets in the order of their names."""

    def n_visits(names: Column) -> int:
        return int(distinct_rows(names.codes, times)[0].max()) + 1

    merged = asset.in_one_spelling()
    # Spellings that were each inspected at the same times are different assets after all.
    if merged is not asset and n_visits(merged) >= n_visits(asset) - 1:
        job.summary["Asset names"] = "those that differ only in letter case or a full stop are one asset"
        asset = merged
    plain = (unicodedata.normalize("NFKC", text).casefold() for text in asset.texts)
    natural = [re.sub(r"\d+", lambda digits: digits[0].zfill(20), text) for text in plain]
    order = sorted(range(len(natural)), key=lambda i: (natural[i], asset.texts[i]))
    return np.argsort(order)[asset.codes], tuple(asset.texts[i] for i in order)


def repeated_rows(records: AssetRows, has_failures: Bools, job: Job, *, has_details: bool) -> Bools:
    """Marks the rows whose failures are not to be counted, because they repeat another row in every cell."""
    # Only rows that share their asset and time with a neighbour can repeat one.
    is_tied = (np.diff(records.asset_index) == 0) & (np.diff(records.times) == 0)
    tied = np.flatnonzero((np.r_[is_tied, False] | np.r_[False, is_tied]) & has_failures)
    tied = tied[np.argsort(records.table.rows[tied], kind="stable")]
    repeated = np.zeros(has_failures.size, dtype=bool)
    if tied.size:
        identity = distinct_rows(records.table.take(tied).row_identity(), records.asset_index[tied])[0]
        repeated[tied] = pd.Series(identity).duplicated()
    if not repeated.any():
        return repeated
    # With nothing but an asset and a day to go by, two failures on one day look the same.
    choice = job.options.duplicates or ("drop" if has_details else "keep")
    job.defaults["duplicates"] = choice
    what = f"{counted(int(repeated.sum()), 'row')} that exactly {'duplicate' if repeated.sum() > 1 else 'duplicates'}"
    if choice == "keep":
        job.note(f"Counted {what} another as further failures. To count them once, drop them.", duplicates="drop")
        return np.zeros_like(repeated)
    job.note(f"Left out {what} another. If they are further failures, keep them.", duplicates="keep")
    job.leave_out(records.table.rows[repeated], "Exact duplicate of an earlier row")
    return repeated


def one_row_each(table: Table, roles: Roles) -> tuple[Table, Column | None, Column | None, Column | None]:
    """The table with one row for each inspection or event, and its columns of assets, times and outcomes."""
    asset, time, outcome = (table.find(name) if name else None for name in (roles.asset, roles.time, roles.outcome))
    if len(table.columns) > 2 or roles.layout == BY_ASSET:
        asset, time = (column.filled_down() if column else None for column in (asset, time))
    if roles.layout not in (WIDE, BY_ASSET):
        return table, asset, time, outcome
    if not roles.across:
        raise Question("No columns fit that layout. Choose another layout.", "layout")
    names = set(roles.across)
    across = [column for column in table.columns if column.name in names]
    check_inspections(table.rows.size * len(across))
    again = np.repeat(np.arange(table.rows.size), len(across))
    headers = Column.of(HEADERS, _as_times(roles.across) if roles.layout == WIDE else roles.across)
    headers = replace(headers, codes=np.tile(headers.codes, table.rows.size))
    cells = Column.end_to_end(CELLS, across).take(np.arange(again.size).reshape(len(across), -1).T.ravel())
    # A sum over the dates says nothing that the cells do not, and is no fact about the asset.
    rest = [c.take(again) for c in table.columns if c.name not in names and c.name not in words.SUMS]
    stacked = Table((*rest, headers, cells), table.rows[again], table.row_identity()[again])
    if roles.layout == BY_ASSET:
        return stacked, headers, time.take(again) if time else None, cells
    numbers = Column.of("Row", [str(row) for row in range(1, table.rows.size + 1)])
    return stacked, (asset or numbers).take(again), headers, cells


def _as_times(names: tuple[str, ...]) -> list[str]:
    """The headers with the unit that they imply. Months without a year are numbered in the order of the columns."""
    years = [found[0] for name in names if (found := YEAR_IN_HEADER.search(name)) and not is_date(name)]
    if len(years) == len(names) and not any(words.unit_in(name) not in ("", "years") for name in names):
        return [f"{year} years" for year in years]
    if not all(words.plain(name) in MONTHS for name in names):
        return list(names)
    months = np.array([MONTHS[words.plain(name)] for name in names])
    return [f"{number} months" for number in np.cumsum([1, *((np.diff(months) - 1) % 12 + 1)])]


def check_wide(table: Table, roles: Roles, job: Job) -> None:
    """Refuse a header among the dates that is a slip of the pen, and tell of assets with several rows."""
    names = set(roles.across)
    positions = [i for i, name in enumerate(table.names) if name in names]
    first, last = (positions[0], positions[-1]) if positions else (0, -2)
    for i, name in enumerate(table.names[: last + 2]):
        is_slip = re.match(r"\w*\d\W+\w+\W+\d\w*$", name) or (is_unnamed(name) and first < i < last)
        if i >= first - 1 and name not in names and is_slip:
            raise LogError(
                f"The header {quoted(name)} stands among the dates, next to "
                f"{quoted(table.names[i + 1 if i < first else i - 1])}, but is not a date. Correct it."
            )
    if roles.asset:
        asset = table.column(roles.asset, "asset").filled_down()
        if repeated := sorted(asset.texts[i] for i in np.flatnonzero(np.bincount(asset.codes[asset.filled]) > 1)):
            job.note(
                f"{len(repeated):,} repeated asset {'ids' if len(repeated) > 1 else 'id'} ({listed(repeated, 2)}): "
                "rows with the same id are one asset. If they are not, give each an id of its own."
            )
