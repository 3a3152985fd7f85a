"""Which parts are the log, the asset register and the planned replacements, and the log's parts as one table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from estimator._util.errors import LogError
from estimator.data.log import InspectionLog
from estimator.io.cells import words
from estimator.io.cells.numbers import decimal_mark
from estimator.io.files.header import time_headers
from estimator.io.files.limits import HEAD_ROWS, check_inspections, check_shape
from estimator.io.files.parts import Part, Source, name_of, parts_of
from estimator.io.findings import Job, Note, Question, listed, quoted
from estimator.io.options import ALL_SHEETS, TABLE, ReadOptions, options_of
from estimator.io.table import JOIN, PART, Column, Table

SIDE_TABLES = options_of(TABLE)
#: The options that :func:`load` uses. A change to any other needs no second look at the files.
FILE_OPTIONS = ("sheet", "header_row", "encoding", "delimiter", *SIDE_TABLES)


@dataclass(frozen=True)
class Loaded:
    """Opened files: a table to interpret, or a cleaned log that needs no interpreting."""

    name: str
    digest: str
    content: Table | InspectionLog
    register: Table | None = None
    replacements: Table | None = None


def load(sources: Sequence[Source], job: Job) -> Loaded:
    """Open the sources. ``register`` and ``replacements`` name parts of them, and are never opened as paths."""
    parts, digest = parts_of(sources, job.options.encoding)
    job.parts = tuple(part.name for part in parts)
    job.first_lines = {part.name: lines for part in parts if (lines := part.first_lines())}
    job.sheets = tuple(dict.fromkeys(part.sheet.name for part in parts if part.sheet))
    sides = {side: _named(parts, sources, name, side) for side in SIDE_TABLES if (name := getattr(job.options, side))}
    rest = [part for part in parts if part not in sides.values()]
    if not rest:
        raise Question("No file or sheet is left to be the log. Add the log, or change their roles.", *sides)
    files = [[part for part in rest if part.file == file] for file in sorted({part.file for part in rest})]
    chosen = [part for own in files for part in (_sheets_of_the_log(own, job) if own[0].sheet else own)]
    _tell_of_idle_options(chosen, job)
    used, name = [*chosen, *sides.values()], listed_names([name_of(source) for source in sources])
    contents = _numbered_on(used, chosen, job) if len(used) > 1 else [used[0].content(job)]
    if len(chosen) == 1 and isinstance(contents[0], InspectionLog):
        return Loaded(name, digest, contents[0])
    tables = list(map(_table_of, used, contents))
    table = tables[0] if len(chosen) == 1 else _stacked(chosen, tables[: len(chosen)], job)
    beside = dict(zip(sides, tables[len(chosen) :], strict=True))
    job.decimal, job.headers = _decimal_of(table, chosen[0], job.options), tuple(table.names)
    return Loaded(name, digest, table, beside.get("register"), beside.get("replacements"))


def listed_names(names: Sequence[str]) -> str:
    """One name for several files."""
    return ", ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1} more"


def _numbered_on(parts: list[Part], of_the_log: list[Part], job: Job) -> list[Table | InspectionLog]:
    """The contents of several parts, whose rows are numbered on from each other's."""
    check_inspections(sum(part.n_rows - HEAD_ROWS for part in parts))
    contents, n_rows, n_cells = [], 0, 0
    for part in parts:
        own = Job(job.options if part in of_the_log else ReadOptions())
        try:
            content = part.content(own)
        except LogError as error:
            note = error.note if isinstance(error, Question) else Note(str(error))
            raise Question(f"In {quoted(part.name)}: {note.sentence}", *note.options) from None
        job.notes += own.notes
        job.summary |= own.summary if part in of_the_log else {}
        if isinstance(content, Table):
            job.offsets.append((n_rows, part.name))
            job.dropped += [(rows + n_rows, reason) for rows, reason in own.dropped]
            last_row = int(max(content.rows[-1], *(rows.max() for rows, _ in own.dropped), 0))
            content = replace(content, rows=content.rows + n_rows)
            n_rows, n_cells = n_rows + last_row, n_cells + content.rows.size * len(content.columns)
            check_shape(n_rows, n_cells // n_rows)
        contents.append(content)
    return contents


def _named(parts: list[Part], sources: Sequence[Source], name: str, option: str) -> Part:
    """The part that an option names: by its own name, its sheet's, or its workbook's."""
    same = [part for part in parts if words.key(part.name) == words.key(name)]
    same += [part for part in parts if part.sheet and words.key(part.sheet.name) == words.key(name)]
    in_file = [part for part in parts if name_of(sources[part.file]) == name and len(sources) > 1]
    if not same and not in_file:
        among = listed(part.name for part in parts)
        raise Question(f"There is no file or sheet {quoted(name)} to be the {option}, only {among}.", option)
    return same[0] if same else max(in_file, key=lambda part: part.n_rows)


def _sheets_of_the_log(sheets: list[Part], job: Job) -> list[Part]:
    """The sheets that the user named, or else the one that looks most like a log."""
    by_name = {words.key(part.sheet.name): part for part in sheets if part.sheet}
    answer = words.key(job.options.sheet or "")
    if answer in by_name:
        return [by_name[answer]]
    if job.options.sheet and answer not in (ALL_SHEETS, "*"):
        for name in job.options.sheet.split(JOIN):
            if words.key(name) not in by_name:
                raise Question(f"There is no sheet {quoted(name)}. Choose among {listed(job.sheets)}.", "sheet")
        return list(dict.fromkeys(by_name[words.key(name)] for name in job.options.sheet.split(JOIN)))
    heads = {part: _head(part) for part in sheets}
    ranks = {part: (part.n_rows > 1, not (part.sheet and part.sheet.hidden), heads[part][0]) for part in sheets}
    best = max(sheets, key=lambda part: (ranks[part], part.n_rows))
    rivals = [part for part in sheets if ranks[part] == ranks[best]]
    alike = [part for part in rivals if heads[part] == heads[best]]
    for part in sheets:
        if part.sheet and part.sheet.is_too_large:
            if not ranks[best][0]:
                return [part]
            job.note(f"The sheet {quoted(part.name)} could not be opened, since it has a cell far from its table.")
    if job.options.sheet:
        if unlike := [part.name for part in rivals if part not in alike]:
            job.note(f"Left out {listed(unlike)}, whose columns differ from those of the other sheets.", "sheet")
        return alike
    names = [part.sheet.name for part in (best, *(p for p in rivals if p is not best)) if part.sheet]
    job.defaults["sheet"] = names[0]
    if len(alike) > 1 or (len(rivals) > 1 and ranks[best][2]):
        sentence = f"Only sheet {quoted(names[0])} was read, though {listed(names[1:])} may also hold a log."
        if len(alike) > 1:
            job.ask(
                f"{sentence} The {len(alike)} sheets with the same columns can be read as one log.", sheet=ALL_SHEETS
            )
            job.suggested["sheet"] = ALL_SHEETS
        else:
            job.ask(sentence, "sheet")
    return [best]


def _head(part: Part) -> tuple[int, frozenset[str]]:
    """How much a sheet's first rows read like the header of a log, from 0 to 2, and the names in the best of them."""
    lines = part.sheet.text[:20_000].splitlines()[:10] if part.sheet else []
    rows = [[cell for cell in line.split(",")[:50] if cell] for line in lines]
    signs = ((words.DATE, words.TIME, words.PERIOD), (words.FAILURE, words.HEALTH, words.RESULT))

    def likeness(row: list[str]) -> int:
        return 2 if time_headers(row) else sum(any(cell in v for cell in row for v in sign) for sign in signs)

    widest = max(map(len, rows), default=0)
    best = max((row for row in rows if len(row) > 1), key=likeness, default=[])
    header = next((row for row in rows if len(row) == widest and not any(re.search(r"\d\d", c) for c in row)), best)
    return likeness(best), frozenset(map(words.key, header))


def _tell_of_idle_options(parts: list[Part], job: Job) -> None:
    if job.options.sheet and not any(part.sheet for part in parts):
        job.note("The choice of sheet had no effect, since the log is not in a workbook.", "sheet")
    for option in ("encoding", "delimiter"):
        if getattr(job.options, option) and not any(isinstance(part.data, str) for part in parts):
            job.note(f"The {option} had no effect, since the log is not a text file.", option)


def _table_of(part: Part, content: Table | InspectionLog) -> Table:
    if isinstance(content, InspectionLog):
        raise LogError(f"{quoted(part.name)} is a cleaned log, which can only be read alone. Use the original file.")
    return content


def _stacked(parts: list[Part], tables: list[Table], job: Job) -> Table:
    """Tables with the same columns as one, with a further column that names the part."""
    keyed = [{words.key(column.name): column for column in table.columns} for table in tables]
    for part, table, columns in zip(parts, tables, keyed, strict=True):
        if columns.keys() != keyed[0].keys() or len(columns) < len(table.columns):
            raise Question(
                f"{quoted(parts[0].name)} has the columns {listed(tables[0].names, 5)}, but {quoted(part.name)} has "
                f"{listed(table.names, 5)}. The parts of one log need the same columns. If one is an asset register "
                "or a list of planned replacements, say so.",
                *SIDE_TABLES,
            )
    sizes = [table.rows.size for table in tables]
    check_inspections(sum(sizes))
    whole = [Column.end_to_end(first.name, [columns[key] for columns in keyed]) for key, first in keyed[0].items()]
    origin = Column(PART, np.repeat(np.arange(len(parts)), sizes), pa.array([part.name for part in parts]))
    job.summary["File"] = f"{listed(part.name for part in parts)}, read as one log"
    return Table((*whole, origin), np.concatenate([table.rows for table in tables]))


def _decimal_of(table: Table, part: Part, options: ReadOptions) -> str | None:
    if not isinstance(part.data, str) and not part.sheet:
        return "."
    samples = pa.chunked_array([column.values[:200] for column in table.columns[:200]], pa.string())
    return decimal_mark(samples.combine_chunks()) or ("." if part.delimiter(options) == "," else None)
