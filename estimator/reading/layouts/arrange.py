"""A table of any layout to records: settle the time and the asset of every row."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from estimator.arrays import Bools, Floats
from estimator.reading.cells import words
from estimator.reading.cells.times import Clock, numbered_clock, read_times
from estimator.reading.findings import Findings, Question, listed, quoted
from estimator.reading.layouts import asset_roles, roles, wide
from estimator.reading.layouts.outcomes import is_numeric
from estimator.reading.layouts.records import Records, filled_down, one_spelling, refuse_or_skip, sorted_records
from estimator.reading.options import COLUMN, EVENTS, ReadOptions, options_of
from estimator.reading.table import JOIN, PART, Column, Table, matches

#: Names for the columns that a wide log is stacked into. No header can have them, since headers are trimmed.
CELLS, HEADERS = "", " "
#: The share of rows without a time or an asset up to which the page leaves them out and lists them.
_FEW = 0.1
#: A blank, or the error of a spreadsheet's look-up. "NA" may be a real name.
_NO_NAME = r"^(#N/A|#NV|#(REF|VALUE|DIV/0|NUM|NULL)!|#NAME\?)?$"


@dataclass(frozen=True)
class Arranged:
    """Records, and what is still to be settled about them."""

    records: Records
    #: The names of the columns that have no role yet.
    free: list[str]
    #: The time column's name; None if the file has no times.
    time: str | None
    #: Whether the outcomes are the cells of a wide log, now in the column ``CELLS``.
    is_stacked: bool
    #: Whether rows were left out whose place in the log is unknown.
    rows_missing: bool
    #: The column with the end of each stop, if the file is a list of events with a start and an end.
    stop_end: str = ""
    #: The columns that were joined into the asset's name, such as its site.
    asset_parts: tuple[str, ...] = ()

    @property
    def columns(self) -> list[Column]:
        """The columns that have no role yet."""
        free = set(self.free)
        return [column for column in self.records.table.columns if column.name in free]

    @property
    def describing(self) -> list[str]:
        """The names of the columns that may describe the assets."""
        return [*self.free, *self.asset_parts]


def arrange(table: Table, options: ReadOptions, decimal: str | None, found: Findings) -> Arranged:
    """Find the layout, the time and the asset, and sort the rows."""
    named = _named_columns(table, options)
    found.chosen |= {option: column.name for option, column in named.items()}
    across = wide.time_columns(table) if options.layout == "wide" or not (options.layout or options.outcome) else []
    time: Column | None
    asset: Column | None
    stop_end = None
    if across or options.layout == "wide":
        table, time, asset = _by_date(table, across, named, options, found)
    else:
        (time, stop_end), asset = _time_columns(table, named, options), named.get("asset")
        found.chosen["time"] = time.name if time else ""
        if time and not stop_end:
            table, time, asset = _by_asset(table, time, asset, options, found)
    is_stacked = CELLS in table.names
    with_roles = filter(None, (time, stop_end, *named.values()))
    used = {CELLS, HEADERS, PART, *(part for column in with_roles for part in (column.name, *column.name.split(JOIN)))}
    times, clock = None, numbered_clock("", options)
    if time:
        time = filled_down(time, found) if len(table.columns) > 2 and not is_stacked else time
        times, clock = read_times(replace(time, name=time.name.strip()), options, decimal, found)
        if time.name == HEADERS:
            found.summary["Time"] = found.summary["Time"].replace("blank", "the column headers", 1)
    if asset is None and options.asset is None:
        free = [column for column in table.columns if column.name not in used]
        asset = asset_roles.guess_asset(free, times) if len(free) > 1 or time or options.outcome else None
    if asset and asset.name != HEADERS:
        asset = filled_down(asset, found)
        found.summary.setdefault("Asset", quoted(asset.name))
        used |= {asset.name, *asset.name.split(JOIN)}
    found.chosen.setdefault("asset", asset.name.strip() if asset else "")
    found.summary.setdefault("Asset", "no column, so the log is of one asset")
    unplaced, bad = _unplaced(table, time, times, clock, asset, options, found)
    if unplaced.any():
        table, asset = table.take(~unplaced), asset.take(~unplaced) if asset else None
        times = None if times is None else times[~unplaced]
    if times is None:
        times = _counted_times(table, asset, clock, options, found)
    return Arranged(
        sorted_records(table, asset, times, clock, found),
        [name for name in table.names if name not in used],
        time.name if time else None,
        is_stacked,
        bad,
        stop_end.name if stop_end else "",
        tuple(asset.name.split(JOIN)) if asset and JOIN in asset.name else (),
    )


def _named_columns(table: Table, options: ReadOptions) -> dict[str, Column]:
    """The columns that the options name. What describes an asset may stand in the register instead."""
    of_assets = ("group", "installed", "replaced")
    named = {
        o: table.column(name, o) for o in options_of(COLUMN) if (name := getattr(options, o)) and o not in of_assets
    }
    return named | {o: column for o in of_assets if (name := getattr(options, o)) and (column := table.find(name))}


def _time_columns(table: Table, named: dict[str, Column], options: ReadOptions) -> tuple[Column | None, Column | None]:
    """The column of times, and for a list of stops the one with their ends."""
    stop = roles.guess_stop(table, options)
    if stop and (options.time is None or words.key(stop[0].name).startswith(words.key(options.time) or JOIN)):
        return named.get("time", stop[0]), stop[1]
    if options.time is not None:
        return named.get("time"), None
    taken = list(named.values())
    time = roles.guess_time(table, taken, options.pattern)
    asset = named.get("asset") or asset_roles.named_asset(
        [c for c in table.columns if c is not time and c not in taken]
    )
    # What is the same in all rows of an asset, such as its age or its first day, is not the time of any row.
    if time and asset and 1 < len(asset.values) <= table.rows.size / 2 and time.is_constant_within(asset.codes):
        time = roles.guess_time(table, [*taken, time], options.pattern) or time
    return time, None


def _by_date(
    table: Table, across: list[Column], named: dict[str, Column], options: ReadOptions, found: Findings
) -> tuple[Table, Column, Column]:
    """A log with one row per asset and one column per date."""
    found.chosen["layout"] = "wide"
    # A sum over the dates says nothing that the cells do not, and is no fact about the asset.
    table = replace(table, columns=tuple(c for c in table.columns if words.plain(c.name) not in words.SUMS))
    taken = {table.find(PART), *across, named.get("group")}
    others = [column for column in table.columns if column not in taken]
    asset = named.get("asset")
    if asset is None and options.asset is None:
        asset = asset_roles.guess_wide_asset(others)
    found.chosen["asset"] = asset.name if asset else ""
    if asset is None:
        asset = Column.of("Row", [str(row) for row in range(1, table.rows.size + 1)])
        found.summary["Asset"] = "no column, so each row is an asset"
    else:
        asset = filled_down(asset, found)
    sizes = np.bincount(asset.codes[asset.filled], minlength=1)
    if (sizes > 1).any():
        repeated = sorted(asset.texts[code] for code in np.flatnonzero(sizes > 1))
        found.note(
            f"{len(repeated):,} repeated asset {'ids' if len(repeated) > 1 else 'id'} ({listed(repeated, 2)}): rows "
            "with the same id are one asset. If they are not, give each an id of its own."
        )
    long, headers, cells = wide.stacked(table, across)
    headers = replace(headers, name=HEADERS)
    asset = asset.take(np.repeat(np.arange(table.rows.size), len(across)))
    return replace(long, columns=(*long.columns, headers, cells)), headers, asset


def _by_asset(
    table: Table, time: Column, asset: Column | None, options: ReadOptions, found: Findings
) -> tuple[Table, Column, Column | None]:
    """A log with one row per date and one column per asset. Any other is returned as it is."""
    is_sure = options.layout == "asset-columns"
    if not is_sure and (options.layout or options.outcome is not None or options.asset is not None):
        return table, time, asset
    free = [column for column in table.columns if column.name not in (PART, time.name, *time.name.split(JOIN))]
    across = wide.asset_columns(free, is_sure=is_sure)
    if not is_sure and (not across or len(time.values) < 0.9 * time.codes.size):
        return table, time, asset
    found.chosen["layout"] = "asset-columns"
    found.summary["Asset"] = f"the column headers {listed(column.name for column in across)}"
    if not is_sure:
        found.note(
            f"Each of the {len(across):,} columns {listed(sorted(c.name.lower() for c in across), 2)} was read as an "
            f"asset of its own. If they are not, choose one as the outcome.",
            "outcome",
        )
    long, headers, cells = wide.stacked(table, across)
    headers = replace(headers, name=HEADERS)
    time = time.take(np.repeat(np.arange(table.rows.size), len(across)))
    return replace(long, columns=(*long.columns, headers, cells)), time, headers


def _unplaced(
    table: Table,
    time: Column | None,
    times: Floats | None,
    clock: Clock,
    asset: Column | None,
    options: ReadOptions,
    found: Findings,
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
            found.leave_out(table.rows[last], "Totals")
    faulty = unplaced & ~harmless
    if found.is_lenient and faulty.any() and _are_few_and_ordinary(faulty, table, (time, asset)):
        options = replace(options, skip_bad_rows=True)
        found.chosen["skip_bad_rows"] = "yes"
    if time:
        rule = f"the time must be {'a date' if clock.dated else 'a number'}"
        refuse_or_skip(untimed & ~harmless, time, table.rows, rule, options, found, role="time")
        refuse_or_skip(negative, time, table.rows, "running time cannot be negative", options, found, role="time")
    if asset:
        refuse_or_skip(
            nameless & ~untimed & ~harmless, asset, table.rows, "the asset must be named", options, found, role="asset"
        )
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


def _counted_times(table: Table, asset: Column | None, clock: Clock, options: ReadOptions, found: Findings) -> Floats:
    """Times for a log that has none: each asset's rows are one interval apart, in the order of the file."""
    if options.layout == EVENTS:
        raise Question("A list of failures needs a column of times. Choose the time.", "time")
    if not options.interval:
        as_lives = {"layout": "lives"} if len(table.columns) > 1 else {}
        other = " If a column holds the times, choose it as the time." if len(table.columns) > 1 else ""
        raise Question(
            f"The file has no column of times. Give the interval between inspections.{other}",
            "interval",
            "time_unit",
            "time",
            **as_lives,
        )
    found.summary["Time"] = "no column, so the rows are one interval apart, oldest first"
    owners = np.zeros(table.rows.size, dtype=np.int64) if asset is None else one_spelling(asset).codes
    counts = pd.Series(owners).groupby(owners).cumcount().to_numpy() + 1
    return (clock.bounds(options)[0] or 0) + counts * float(options.interval)
