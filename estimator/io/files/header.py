"""A grid of cells to a table: find the header, and set aside titles, units, totals and footers."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from estimator._util.arrays import Bools
from estimator._util.errors import LogError
from estimator.io.cells import words
from estimator.io.cells.dates import MONTHS, is_date
from estimator.io.cells.numbers import is_number
from estimator.io.files.limits import HEAD_ROWS, check_inspections
from estimator.io.findings import Job, Question
from estimator.io.table import Column, Table, matches

_TOTAL = r"(?i)^((grand|sub)[ -]?)?(totals?|totale|totaal|sum|summe|suma|gesamt|итого|合计)\b| total:?$|^all \w+s$"
_RULE = r"^([-=_:+ ]{3,}|```\w*)?$"
YEAR_IN_HEADER = re.compile(r"(?<!\d)(?:19[3-9]|20\d)\d(?!\d)")
_UNNAMED = "Column "
_GREAT_VARIETY = 10_000
_VOCABULARIES = (words.FAILURE, words.HEALTH, words.RESULT, words.DATE, words.TIME, words.ASSET, words.GROUP)


def is_unnamed(name: str) -> bool:
    """Whether a column's name was made up for want of a header."""
    return re.fullmatch(rf"({_UNNAMED}\d+)?", name) is not None


def time_headers(cells: list[str]) -> list[int]:
    """The positions of the cells of a row that are the times of a wide log; none if it is not such a header.

    >>> time_headers(["pump", "Week 1", "Week 2", "Week 3", "total"])
    [1, 2, 3]
    """
    dated = [i for i, cell in enumerate(cells) if is_date(cell) or words.plain(cell) in MONTHS]
    if len(dated) >= 2:
        return dated
    # The same label may stand beside each year, as in "IRI_2014".
    labels = [tuple(YEAR_IN_HEADER.split(cell)) for cell in cells]
    for label, count in Counter(label for label in labels if len(label) == 2).most_common(1):
        if count >= 3 and any(map(str.isalpha, "".join(label))):
            return [i for i, each in enumerate(labels) if each == label]
    numbered = [i for i, cell in enumerate(cells) if is_number(cell)]
    numbers = [float(re.sub(r"[^0-9]", "", words.key(cells[i])) or 0) for i in numbered]
    rising = all(a < b for a, b in pairwise(numbers)) or all(a > b for a, b in pairwise(numbers))
    return numbered if len(numbered) >= 3 and (rising or len(set(numbers)) == len(numbers) >= 8) else []


def table_from(grid: Table, header_row: int | None, job: Job) -> Table:
    """The rows that hold records, under the names of their columns."""
    columns = [column.tidied() for column in grid.columns]
    grid = Table(tuple(column for column in columns if column.filled.any()), grid.rows)
    grid = grid.take(~_are_blank(grid))
    if not grid.rows.size:
        raise LogError("The file is empty. It needs one row per inspection, with the time and the outcome.")
    if grid.rows.size == 1 and len(grid.columns) > 2 and all(map(words.is_outcome_word, grid.head(1)[0])):
        grid = Table((Column.of("", grid.head(1)[0]),), np.repeat(grid.rows, len(grid.columns)))
    head = grid.head(max(10, min(HEAD_ROWS, 100_000 // len(grid.columns))))
    position, first = _find_header(head) if header_row is None else _given_header(grid, header_row)
    titles = grid.take(slice(position, position + 1)).head(1)[0] if position >= 0 else [""] * len(grid.columns)
    names = titles
    if first > position + 1 > 0:
        units = zip(titles, head[first - 1], strict=True)
        names = [f"{name} ({it})" if words.unit_in(it) and not words.unit_in(name) else name for name, it in units]
        job.leave_out(grid.rows[position + 1 : first], "Units under the header")
    job.leave_out(grid.rows[: position if position >= 0 else first], "Above the table")
    job.summary["Header"] = f"row {grid.rows[position]}" if position >= 0 else "none"
    job.defaults["header_row"] = str(grid.rows[position] if position >= 0 else 0)
    body = _without_extras(grid.take(slice(first, None)), titles, job)
    if not body.rows.size:
        raise Question("The file has a header but no rows below it. Add some, or set the header row.", "header_row")
    check_inspections(body.rows.size)
    named = [replace(column, name=name) for column, name in zip(body.columns, distinct_names(names), strict=True)]
    return Table(tuple(column for column in named if column.filled.any() or not is_unnamed(column.name)), body.rows)


def distinct_names(names: list[str]) -> list[str]:
    """A name of its own for each column. Repeated dates stay, since they stand for the same visit."""
    seen: Counter[str] = Counter()
    result = []
    for position, name in enumerate(names, 1):
        seen[name] += 1
        repeated = seen[name] > 1 and not is_date(name) and words.plain(name) not in MONTHS
        result.append(f"{_UNNAMED}{position}" if not name else f"{name} ({seen[name]})" if repeated else name)
    return result


def _are_blank(grid: Table) -> Bools:
    blank = np.ones(grid.rows.size, dtype=bool)
    for column in grid.columns:
        if blank.any():
            blank &= matches(column.values, _RULE)[column.codes]
    return blank


def _given_header(grid: Table, row: int) -> tuple[int, int]:
    if row == 0:
        return -1, 0
    position = int(np.searchsorted(grid.rows, min(row, grid.rows[-1])))
    if grid.rows[position] != row:
        raise Question(f"Row {row:,} is empty. Set the header row to the row with the names.", "header_row")
    return position, position + 1


def _sort_of(cell: str) -> str:
    if not cell or words.key(cell) in words.MISSING:
        return ""
    if words.plain(cell) in words.VERDICTS:
        return "verdict"
    return "date" if is_date(cell) else "value" if is_number(cell) or words.is_outcome_word(cell) else "text"


def _find_header(head: list[list[str]]) -> tuple[int, int]:
    """The position of the header, or -1, and of the first record.

    Records are the rows that resemble those further down. The header is the row above them with the most names.
    """
    sorts = {cell: _sort_of(cell) for cell in {cell for row in head for cell in row}}
    if len(head) == 1:
        # A lone word such as "failed" is a header, not a log of one inspection.
        lone_word = len(head[0]) == 1 and not head[0][0].isdigit()
        if lone_word or ("text" in sorts.values() and not {"date", "value"} & {*sorts.values()}):
            return 0, 1
    lower = list(zip(*head[max(len(head) // 2, len(head) - 50) :], strict=True))
    usual = [max(Counter(filter(None, map(sorts.get, cells))).most_common(1), default=("",))[0] for cells in lower]
    typed = [i for i, sort in enumerate(usual) if sort not in ("", "text")]
    repeats = [Counter(cells) for cells in zip(*head, strict=True)]
    breadth = np.median([sum(map(bool, row)) for row in zip(*lower, strict=True)])

    def is_record(row: list[str]) -> bool:
        alike = [sorts[row[i]] in (usual[i], "value" if usual[i] == "verdict" else None) for i in typed if row[i]]
        labelled = any(cell.endswith(":") for cell in row)
        return sum(alike) > len(alike) / 2 and sum(map(bool, row)) > breadth / 2 and not labelled

    def names_in(row: list[str]) -> tuple[int, int]:
        names = [
            cell
            for i, cell in enumerate(row)
            if sorts[cell] in ("text", "verdict") and not re.fullmatch(r"[(\[].*[)\]]", cell)
            if repeats[i][cell] == 1 or i in typed
        ]
        return len(set(names)), sum(any(name in known for known in _VOCABULARIES) for name in names[:50])

    wide = _wide_header(head, sorts, breadth)
    if wide is not None:
        is_units = wide + 2 < len(head) and not head[wide + 1][0] and all(map(_is_unit, filter(None, head[wide + 1])))
        return wide, wide + 1 + is_units
    records = [is_record(row) for row in head]
    # One line of export details can resemble a record, so it takes a few in a row.
    first = next((i for i in range(len(head)) if records[i] and np.mean(records[i : i + 4]) > 0.7), None)
    if first is None:
        first = next((i for i in range(len(head)) if records[i]), len(head))
    if not typed:
        first = max(range(len(head)), key=lambda i: sum(map(bool, head[i]))) + 2
    above = head[:first] if typed else head[: first - 1]
    if not above:
        return -1, 0
    most = max(names_in(row)[0] for row in above)
    near = [i for i, row in enumerate(above) if names_in(row)[0] >= 0.75 * most and not records[i]]
    position = max(near, key=lambda i: (names_in(above[i])[::-1], i), default=-1)
    if position < 0 or sum(map(bool, head[position])) < breadth / 2:
        return -1, first if typed else 0
    below = head[position + 1] if position + 2 < len(head) else []
    is_units = bool(typed and below) and not any(
        sorts[cell] in ("date", "value", "verdict") or (sorts[cell] and repeats[i][cell] > 1)
        for i, cell in enumerate(below)
    )
    return position, position + 1 + (is_units and any(map(_is_unit, below)))


def _wide_header(head: list[list[str]], sorts: dict[str, str], breadth: float) -> int | None:
    """The position of a row of times that heads the table, rather than being one of its records."""
    for position, row in enumerate(head[:-1][:30]):
        times, filled = time_headers(row), sum(map(bool, row))
        if times and filled >= breadth - 1 and len(times) >= filled / 3:
            below = head[position + 1 : position + 21]
            # Rows of measurements can pass for times, but are seldom years, whole numbers or in even steps.
            signs = [time_headers, _count_evenly, *((_are_years, _are_whole) if sorts[row[0]] == "text" else ())]
            stands_out = any(sum(map(bool, map(sign, below))) <= len(below) / 4 for sign in signs if sign(row))
            if stands_out and np.mean([sorts[other[i]] == "date" for other in below for i in times]) < 0.25:
                return position
        is_text = all(sorts[cell] in ("", "text", "verdict") for cell in row)
        next_is_dated = sum(sorts[cell] == "date" for cell in head[position + 1]) >= 2
        if filled >= max(3, breadth) and len(set(row)) >= filled and not (is_text and next_is_dated):
            return None  # The table has begun.
    return None


def _are_years(row: list[str]) -> bool:
    return sum(bool(YEAR_IN_HEADER.fullmatch(cell)) for cell in row) >= 3


def _are_whole(row: list[str]) -> bool:
    return not any(re.fullmatch(r"\d*[.,]\d+", cell) for cell in row)


def _count_evenly(row: list[str]) -> bool:
    steps = np.diff([int(cell) for cell in row if cell.isascii() and cell.isdecimal() and len(cell) < 10])
    return steps.size >= 3 and steps[0] != 0 and not np.ptp(steps)


def _is_unit(cell: str) -> bool:
    """Whether a cell says how its column is written, as "h", "(count)", "yes/no" and "dd.mm.yyyy" do."""
    described = re.fullmatch(
        r"[(\[].*[)\]]|\w+/\w\w+|0/1|1/0|.*(yy|jj).*|text|date|number|count|kg|\W{1,2}", cell.lower()
    )
    is_unit = cell.lower() in words.PHYSICAL_UNITS or (words.unit_in(cell) and len(cell) < 20)
    return bool(described or is_unit) and not re.search(r"\d\d", cell)


def _without_extras(body: Table, titles: list[str], job: Job) -> Table:
    """Leave out repeats of the header, totals, and lines of text under the table."""
    if not body.rows.size:
        return body
    again = np.full(body.rows.size, any(titles) and len(titles) > 1)
    labelled = np.zeros(body.rows.size, dtype=bool)
    filled = body.filled_cells()
    breadth = np.median(filled)
    suspects = filled < breadth
    suspects[-3:] = True
    for column, title in zip(body.columns, titles, strict=True):
        if again.any():
            again &= matches(column.values, f"(?i)^{re.escape(title[:200])}$".replace("\\ ", " "))[column.codes]
        # A column of great variety is searched only in the rows that have gaps or close the table.
        searched = suspects if len(column.values) > _GREAT_VARIETY else slice(None)
        part = column.take(searched)
        labelled[searched] |= matches(part.values, _TOTAL)[part.codes]
    labelled[-1] |= words.key(body.columns[0].cell(-1)) in ("average", "mean")
    totals = np.zeros_like(labelled)
    if labelled.any():
        for column in body.columns:
            if column.share(is_date) > 0.5:  # A dated row is a record, even one that says "total loss".
                labelled[labelled] = ~column.take(labelled).passes(is_date)
        rows = np.flatnonzero(labelled)
        totals[rows] = (filled[rows] < breadth) | _label_is_alone(body.take(rows), body)
    footer = np.zeros_like(labelled)
    for row in range(body.rows.size - 1, max(0, body.rows.size - 20), -1):
        text = next(column.cell(row) for column in body.columns if column.filled[row])
        if not totals[row] and not (filled[row] == 1 and breadth >= 2 and " " in text and _sort_of(text) == "text"):
            break
        footer[row] = not totals[row] and not time_headers(titles)
    for rows_out, reason in ((again, "The header again"), (totals, "Totals"), (footer, "Text below the table")):
        job.leave_out(body.rows[rows_out], reason)
    return body.take(~(again | totals | footer))


def _label_is_alone(candidates: Table, body: Table) -> Bools:
    """Marks full rows that are totals all the same: the label is their only text, and no asset with a history."""
    alone = np.ones(candidates.rows.size, dtype=bool)
    for column, whole in zip(candidates.columns, body.columns, strict=True):
        is_label = matches(column.values, _TOTAL)
        is_value = np.array([_sort_of(text) in ("", "value") for text in column.texts], dtype=bool)
        is_text = whole.share(lambda text: _sort_of(text) == "text") > 0.5
        has_history = (np.bincount(column.codes, minlength=is_label.size) > 2) & is_text
        is_label |= matches(column.values, "(?i)^(average|mean)$")
        alone &= np.where(is_label, ~has_history & ~matches(column.values, r"\w \w+ \w"), is_value)[column.codes]
    return alone
