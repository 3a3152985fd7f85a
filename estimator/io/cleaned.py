"""The cleaned log: a log as CSV that reads back exactly, in this release and in every later one.

A few rows about the log come first, then one row per observed interval. Version 2 adds maintenance and attributes:
an asset's first row gives its installation and attributes, and each planned replacement has a row of its own.
Version 3 adds the time at which an asset was retired, also in its first row. If the rows about the log announce
them, it also has the readings at the two ends of each interval, and each interval's failure modes as a JSON object.
Version 4 adds, likewise, the readings as left after an adjustment, and the side of each reading that is only a bound.
"""

import json
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from estimator._util.arrays import Floats, Ints
from estimator._util.errors import LogError
from estimator.data.failure_modes import Modes
from estimator.data.log import InspectionLog
from estimator.data.maintenance import Maintenance
from estimator.data.readings import Readings, Scale
from estimator.io.csv_writer import as_typed, row_to_csv, table_to_csv
from estimator.io.findings import quoted
from estimator.io.table import Column, Table, matches

#: The first row of a cleaned log is this text and the version.
SIGNATURE = "inspection-estimator log"
VERSION = 4
_HEADERS = {
    "1": ["asset", "group", "start", "end", "failures"],
    "2": ["asset", "group", "start", "end", "failures", "installed", "replaced"],
    "3": ["asset", "group", "start", "end", "failures", "installed", "replaced", "retired"],
}
_HEADERS["4"] = _HEADERS["3"]
#: The further columns of readings, by the row that announces them, each with its field of ``Readings``.
_OF_READINGS = {
    "readings": {"reading_at_start": "at_starts", "reading_at_end": "at_ends"},
    "as_left": {"as_left_at_start": "left_at_starts", "as_left_at_end": "left_at_ends"},
    "bounds": {"side_at_start": "sides_at_starts", "side_at_end": "sides_at_ends"},
}
_DETAILS = {**_OF_READINGS, "modes": ["modes"]}
_LIMITS = ("fails_below", "fails_above")
_INSTALLED, _REPLACED, _RETIRED = 5, 6, 7
_UNKNOWN = "unknown"
#: The type of an attribute, by the kind of its dtype. Any other is stored as text.
_TYPES = {"f": "number", "i": "integer", "u": "integer", "b": "boolean", "M": "date"}
#: Stands for an attribute whose text is empty, since an empty cell is a missing value.
_EMPTY_TEXT = "(empty text)"


def log_to_csv(log: InspectionLog) -> str:
    """The log in the present version of the format. ``read_log`` reads it back exactly."""
    maintenance = log.upkeep
    attributes = pd.DataFrame(index=range(log.n_assets)) if log.attributes is None else log.attributes
    about: list[tuple[object, ...]] = [
        (SIGNATURE, VERSION),
        ("kind", log.kind),
        ("time_unit", log.time_unit),
        ("origin", log.origin.isoformat() if log.origin else ""),
        ("repair", maintenance.repair, "stated" if maintenance.repair_stated else "assumed"),
        ("ages", "stated" if maintenance.ages_stated else "assumed"),
        ("intervals", log.n_intervals),
        ("replacements", maintenance.replaced_times.size),
        *_about_details(log),
        *(("attribute", name, _TYPES.get(dtype.kind, "text")) for name, dtype in attributes.dtypes.items()),
        *(("note", note) for note in log.notes),
    ]
    body = _body(log, attributes)
    lines = [row_to_csv([*row, *[""] * (body.shape[1] - len(row))]) for row in about]
    return "\n".join([*lines, table_to_csv(body)])


def _about_details(log: InspectionLog) -> list[tuple[object, ...]]:
    rows: list[tuple[object, ...]] = [("modes", len(log.modes.names))] if log.modes else []
    if log.readings:
        scale = log.readings.scale
        rows += [("readings", scale.name, scale.unit), *(("grade", grade) for grade in scale.grades)]
        rows += [(side, getattr(scale, side)) for side in _LIMITS if getattr(scale, side) is not None]
        rows += [(name, "yes") for name in _announced(log.readings)[1:]]
    return rows


def _announced(readings: Readings) -> list[str]:
    """The groups of columns that these readings need."""
    return ["readings", *["as_left"] * readings.has_as_left, *["bounds"] * readings.is_censored]


def _details(log: InspectionLog) -> dict[str, pd.Series]:
    """The columns of the readings and the modes, if the log has them."""
    columns = {}
    if readings := log.readings:
        fields = {name: field for group in _announced(readings) for name, field in _OF_READINGS[group].items()}
        columns = {name: pd.Series(getattr(readings, field)) for name, field in fields.items()}
    if modes := log.modes:
        found: dict[int, dict[str, int]] = {}
        for interval, name, count in zip(modes.intervals.tolist(), modes.labels, modes.counts.tolist(), strict=True):
            found.setdefault(interval, {})[name] = count
        columns["modes"] = pd.Series({i: json.dumps(it, ensure_ascii=False) for i, it in found.items()}, dtype=object)
    return columns


def _body(log: InspectionLog, attributes: pd.DataFrame) -> pd.DataFrame:
    """Each asset's intervals, followed by its planned replacements."""
    maintenance = log.upkeep
    owners = np.concatenate([log.asset_index, maintenance.replaced_assets])
    first_rows = np.searchsorted(log.asset_index, np.arange(log.n_assets))
    installed = [_UNKNOWN if np.isnan(time) else time for time in maintenance.installations(log.n_assets).tolist()]
    columns = [
        pd.Series(pd.Categorical(log.assets).take(owners)),
        pd.Series(pd.Categorical(log.groups or [""] * log.n_assets).take(owners)),
        pd.Series(log.starts),
        pd.Series(log.ends),
        pd.Series(log.counts, dtype="Int64"),
        pd.Series(installed, first_rows, dtype=object),
        pd.Series(maintenance.replaced_times, range(log.n_intervals, owners.size)),
        pd.Series(maintenance.retirements(log.n_assets), first_rows),
        *(details := _details(log)).values(),
        *(_stored(values).set_axis(first_rows) for _, values in attributes.items()),
    ]
    order = np.argsort(owners, kind="stable")
    body = pd.DataFrame({i: column.reindex(order) for i, column in enumerate(columns)})
    return body.set_axis([*_HEADERS[str(VERSION)], *details, *attributes.columns], axis=1)


def _stored(values: pd.Series) -> pd.Series:
    if values.dtype.kind in _TYPES:
        return values.astype(object)
    # A space keeps a label that happens to equal the stand-in apart from it.
    texts = values.astype(object).map(str, na_action="ignore").astype(object)
    return texts.map(lambda text: text + " " * text.startswith(_EMPTY_TEXT) or _EMPTY_TEXT, na_action="ignore")


def is_cleaned(grid: Table) -> bool:
    """Whether a grid of cells begins as a cleaned log does."""
    return grid.columns[0].cell(0) == SIGNATURE


def log_from(grid: Table) -> InspectionLog:
    """The log that this release or an earlier one wrote."""
    version = grid.columns[1].cell(0) if len(grid.columns) > 1 else ""
    if version not in _HEADERS:
        raise LogError(
            f"This cleaned log has format version {quoted(version)}, and this release reads versions up to {VERSION}. "
            "Update Inspection Estimator."
        )
    head, body = _parts(grid.take(grid.filled_cells() > 0), _HEADERS[version])
    about = {row[0]: row[1] for row in head}
    is_interval = ~body.columns[_REPLACED].filled if version != "1" else np.ones(body.rows.size, dtype=bool)
    for name, count in (("intervals", is_interval.sum()), ("replacements", (~is_interval).sum())):
        if about.get(name, "0") != str(count) or not is_interval.any():
            raise _damaged(f"it has {count} {name}, and its row “{name}” gives another number")
    owners = pd.factorize(body.columns[0].codes)[0] if version == "1" else _owners(body)
    firsts, intervals = body.take(np.unique(owners, return_index=True)[1]), body.take(is_interval)
    assets, groups = (tuple(map(as_typed, column.cells())) for column in firsts.columns[:2])
    try:
        origin = datetime.fromisoformat(about["origin"]) if about.get("origin") else None
    except ValueError:
        raise _damaged("its origin is not a date such as 2024-01-31") from None
    starts, ends, counts = (_numbers(intervals, i) for i in (2, 3, 4))
    return InspectionLog(
        starts,
        ends,
        counts,  # type: ignore[arg-type]  # The log checks that they are whole.
        about.get("kind", ""),  # type: ignore[arg-type]  # The log checks it.
        owners[is_interval],
        assets,
        groups if any(groups) else (),
        about.get("time_unit", ""),
        origin,
        tuple(row[1] for row in head if row[0] == "note"),
        Maintenance() if version == "1" else _maintenance(head, firsts, body.take(~is_interval), owners[~is_interval]),
        _attributes(head, firsts, sum(bool(column.name) for column in body.columns)),
        _readings(head, intervals) if "readings" in about else None,
        _modes(intervals) if "modes" in about else None,
    )


def _parts(grid: Table, header: list[str]) -> tuple[list[list[str]], Table]:
    """The rows about the log, and the table below them, in which only the attributes have no names."""
    position = int(matches(grid.columns[0].values, "^asset$")[grid.columns[0].codes].argmax())
    *head, names = grid.head(position + 1)
    header = header + [name for key, more in _DETAILS.items() if any(row[0] == key for row in head) for name in more]
    if names[: len(header)] != header:
        raise _damaged(f"the row {','.join(header)} is missing")
    named = (replace(column, name=name) for column, name in zip(grid.columns, header + [""] * len(names), strict=False))
    return [list(map(as_typed, row)) for row in head], Table(tuple(named), grid.rows).take(slice(position + 1, None))


def _readings(head: list[list[str]], intervals: Table) -> Readings:
    about = {row[0]: row[1:3] for row in head}
    try:
        below, above = (float(about[side][0].replace(",", ".")) if side in about else None for side in _LIMITS)
    except ValueError:
        raise _damaged("a limit is not a number") from None
    scale = Scale(below, above, tuple(row[1] for row in head if row[0] == "grade"), *about["readings"])
    fields = {name: field for group in _OF_READINGS if group in about for name, field in _OF_READINGS[group].items()}
    values = {field: _numbers(intervals, intervals.names.index(name), missing="") for name, field in fields.items()}
    return Readings(scale, **values)


def _modes(intervals: Table) -> Modes | None:
    column = intervals.column("modes", "")
    try:
        found = [dict(json.loads(text or "{}")) for text in column.texts]
        failed = np.flatnonzero(column.filled)
        entries = [(i, str(name), int(count)) for i in failed for name, count in found[column.codes[i]].items()]
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise _damaged('a cell under “modes” is not like {"seal": 1}') from None
    return Modes.of(*map(list, zip(*entries, strict=True))) if entries else None


def _owners(body: Table) -> Ints:
    """The asset of each row. An asset begins where the installation is given."""
    begins = body.columns[_INSTALLED].filled
    strays = ~begins & (np.diff(body.columns[0].codes, prepend=-1) != 0)
    if strays.any():
        raise _damaged(f"row {body.rows[strays.argmax()]:,} begins an asset, but “installed” is empty there")
    return begins.cumsum() - 1


def _maintenance(head: list[list[str]], firsts: Table, replacements: Table, replaced_assets: Ints) -> Maintenance:
    about = {row[0]: row[1:] for row in head}
    if "repair" not in about or "ages" not in about:
        raise _damaged("the row “repair” or “ages” is missing")
    return Maintenance(
        about["repair"][0],
        _numbers(firsts, _INSTALLED, missing=_UNKNOWN),
        replaced_assets,
        _numbers(replacements, _REPLACED),
        repair_stated=about["repair"][1] == "stated",
        ages_stated=about["ages"][0] == "stated",
        retired=_numbers(firsts, _RETIRED, missing="") if "retired" in firsts.names else np.empty(0),
    )


def _attributes(head: list[list[str]], firsts: Table, first_column: int) -> pd.DataFrame | None:
    declared = [row[1:3] for row in head if row[0] == "attribute"]
    if declared and len(firsts.columns) < first_column + len(declared):
        raise _damaged("the column of an attribute is missing")
    attributes = {}
    for position, (name, kind) in enumerate(declared, first_column):
        try:
            attributes[name] = _attribute(firsts.columns[position], kind)
        except (ValueError, KeyError, OverflowError):
            raise _damaged(f"the attribute {quoted(name)} holds something that is no {kind}") from None
    return pd.DataFrame(attributes) if attributes else None


def _attribute(column: Column, kind: str) -> pd.Series:
    convert = {
        "number": lambda text: float(text.replace(",", ".")),
        "integer": int,
        "boolean": lambda text: {"true": True, "false": False}[text.lower()],
        "date": pd.Timestamp,
        "text": lambda text: "" if text == _EMPTY_TEXT else text[:-1] if text.startswith(_EMPTY_TEXT) else text,
    }[kind]
    values = [convert(as_typed(text)) if text else None for text in column.cells()]
    with_gaps = {"integer": "Int64", "boolean": "boolean"}.get(kind) if None in values else None
    return pd.Series(values, dtype=float if kind == "number" else with_gaps)


def _numbers(table: Table, position: int, missing: str | None = None) -> Floats:
    column = table.columns[position]
    values = pc.replace_substring(column.values, ",", ".")
    is_missing = matches(values, f"^{missing}$") if missing is not None else np.zeros(len(values), dtype=bool)
    good = matches(values, r"^-?\d+(\.\d+)?([eE][-+]?\d+)?$") | is_missing
    if not good.all():
        raise _damaged(f"in row {table.rows[good[column.codes].argmin()]:,}, “{column.name}” is not a number")
    values = pc.if_else(pa.array(is_missing), "nan", values)
    return np.asarray(pc.cast(values, pa.float64()).to_numpy())[column.codes]


def _damaged(how: str) -> LogError:
    return LogError(f"This cleaned log is cut off or has been edited: {how}. Correct it, or download it again.")
