"""Cells as text. A column stores each distinct text once, so a million rows cost only as much as their variety."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from estimator._util.arrays import Bools, Ints, distinct_rows
from estimator._util.caching import cached_property
from estimator.io.cells import words
from estimator.io.findings import Question, listed, quoted

_SAMPLE = 200
#: In a column of more than _LONG rows, the rows below the _TOP ones, with the titles and the header, may be in order.
_TOP, _LONG = 200, 10_000
_INVISIBLE = r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x{200b}\x{200e}\x{200f}\x{2060}\x{feff}]"
#: Anything but single spaces between printable Latin, Greek, Cyrillic or Chinese characters.
_UNTIDY = r"[^ -~\x{a1}-\x{2ff}\x{388}-\x{482}\x{4e00}-\x{9fff}]|^ | $|  "
#: How a bare number under each header is written in a date. "2024 3" would be March, and years run from 1969 to 2068.
_PARTS_OF_TIME = [(words.WEEK, r"\d+", r"W\1"), (words.QUARTER, r"\d+", r"Q\1"), (words.YEAR, r"69|[7-9]\d", r"19\1")]
_PARTS_OF_TIME += [(words.YEAR, r"\d\d", r"20\1"), (words.YEAR, r"\d", r"200\1")]
#: Joins the names of columns that are read as one.
JOIN = " + "
#: The name of the column that says which file or sheet a row comes from, in a log of several.
PART = "File or sheet"


@dataclass(frozen=True, eq=False)
class Column:
    """One column: row ``i`` holds the text ``values[codes[i]]``."""

    name: str
    codes: Ints
    values: pa.Array

    @classmethod
    def of(cls, name: str, cells: pa.Array | pa.ChunkedArray | Sequence[str]) -> Column:
        """The column with these cells."""
        texts = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
        texts = texts if isinstance(texts, pa.Array) else pa.array(texts, pa.string())
        if len(texts) > _LONG and _rise(texts[_TOP:_LONG]) and _rise(texts[_TOP:]):
            # Serial numbers and time stamps cannot repeat. Looking each up would take 50 MB for a million of them.
            top = pc.dictionary_encode(texts[:_TOP])
            if not pc.any(pc.is_in(texts[_TOP:], top.dictionary)).as_py():
                below = len(top.dictionary) + np.arange(len(texts) - _TOP, dtype=np.int32)
                return cls(name, np.append(top.indices, below), pa.concat_arrays([top.dictionary, texts[_TOP:]]))
        encoded = pc.dictionary_encode(texts)
        return cls(name, encoded.indices.to_numpy(), encoded.dictionary)

    @classmethod
    def end_to_end(cls, name: str, columns: Sequence[Column]) -> Column:
        """The cells of several columns, one after another."""
        offsets = np.cumsum([0, *(len(column.values) for column in columns)])
        codes = np.concatenate([column.codes + offset for column, offset in zip(columns, offsets, strict=False)])
        values = pa.concat_arrays([column.values for column in columns])
        return cls(name, codes, values).rewritten(values)

    def rewritten(self, values: pa.Array | Sequence[str]) -> Column:
        """The column with each distinct text replaced. Texts that become equal are one."""
        distinct = Column.of(self.name, values)
        return Column(self.name, distinct.codes[self.codes], distinct.values)

    def tidied(self) -> Column:
        """The column without stray spaces or invisible characters, and with one spelling of each accent."""
        untidy = matches(self.values, _UNTIDY)
        if not untidy.any():
            return self
        mask = pa.array(untidy)
        texts = pc.replace_substring_regex(normalised(self.values.filter(mask), "NFC"), _INVISIBLE, "")
        texts = pc.utf8_trim_whitespace(pc.replace_substring_regex(texts, r"[\s\pZ]+", " "))
        return self.rewritten(pc.replace_with_mask(self.values, mask, texts))

    def take(self, rows: Ints | Bools | slice) -> Column:
        """Some rows, or the rows in another order."""
        if isinstance(rows, np.ndarray) and rows.dtype == bool and rows.all():
            return self
        codes = self.codes[rows]
        if codes.size < len(self.values) / 20:  # A sample need not look at every text.
            kept, codes = np.unique(codes, return_inverse=True)
            return Column(self.name, codes, self.values.take(pa.array(kept)))
        used = np.zeros(len(self.values), dtype=bool)
        used[codes] = True
        first = int(used.argmax()) if codes.size else 0
        if used[first:].all():  # No text is lost, or only those at the top, such as the header.
            return Column(self.name, codes - first if first else codes, self.values[first:])
        return Column(self.name, (np.cumsum(used) - 1)[codes], self.values.filter(pa.array(used)))

    def filled_down(self) -> Column:
        """The column with its blanks filled from above, if it names each block of rows once, as merged cells do."""
        filled = self.filled
        if filled.all() or not filled[0] or filled.mean() > 0.5 or filled.sum() != len(self.values) - 1:
            return self
        return self.take(np.maximum.accumulate(np.where(filled, np.arange(filled.size), 0)))

    def in_one_spelling(self) -> Column:
        """The column with labels that differ only in case, letter width or a full stop written the most common way."""
        keys = [unicodedata.normalize("NFKC", text).casefold().rstrip(".") for text in self.texts]
        if len(set(keys)) == len(keys):
            return self
        counted = zip(np.bincount(self.codes).tolist(), self.texts, keys, strict=True)
        usual = {key: text for _, text, key in sorted(counted)}
        return self.rewritten([usual[key] for key in keys])

    def passes(self, test: Callable[[str], object]) -> Bools:
        """Marks the rows whose text passes a test."""
        return np.array([bool(test(text)) for text in self.texts], dtype=bool)[self.codes]

    def holds(self, texts: Iterable[str]) -> Bools:
        """Marks the rows whose text is among these, in any spelling."""
        keys = set(map(words.key, texts))
        return self.passes(lambda text: words.key(text) in keys)

    def cell(self, row: int) -> str:
        """The text in one row."""
        return str(self.values[int(self.codes[row])].as_py())

    def cells(self, rows: Ints | slice = slice(None)) -> list[str]:
        """The texts in some rows."""
        return list(self.values.take(pa.array(self.codes[rows])).to_pylist())

    @cached_property
    def texts(self) -> list[str]:
        """The distinct texts."""
        return list(self.values.to_pylist())

    @cached_property
    def filled(self) -> Bools:
        """Marks the rows that are not blank."""
        return self.codes != pc.index(self.values, "").as_py()

    @property
    def says_something(self) -> Bools:
        """Marks the rows that hold more than a blank, a dash or the likes of "n/a"."""
        return self.passes(lambda text: text and (len(text) >= 20 or words.key(text) not in words.MISSING))

    @cached_property
    def sample(self) -> list[str]:
        """Cells from all over the column that hold something, to guess from."""
        rows = np.flatnonzero(self.filled)
        if rows.size > _SAMPLE:
            # Steps of the golden ratio cannot fall in with a pattern that repeats every few rows.
            rows = rows[(np.arange(_SAMPLE) * 0.6180339887 % 1 * rows.size).astype(np.int64)]
        cells = self.cells(rows)
        missing = {text for text in set(cells) if words.key(text) in words.MISSING}
        return [text for text in cells if text not in missing]

    def share(self, test: Callable[[str], object]) -> float:
        """The share of the sample that passes a test; 0 for a blank column."""
        return sum(count for text, count in Counter(self.sample).items() if test(text)) / max(1, len(self.sample))

    def is_all(self, test: Callable[[str], object]) -> bool:
        """Whether the column holds something, and all of its sample passes a test."""
        return bool(self.sample) and all(map(test, self.sample))

    def is_constant_within(self, index: Ints, rows: Bools | slice = slice(None)) -> bool:
        """Whether those of the rows that have the same ``index`` always hold the same text."""
        last = np.zeros(index.max() + 1, dtype=self.codes.dtype)
        last[index[rows]] = self.codes[rows]
        return bool((last[index] == self.codes)[rows].all())

    def describes(self, asset_index: Ints) -> bool:
        """Whether the column describes the assets. A cause or a component does not, even if each asset has only one."""
        names_kinds = self.name in words.KIND and self.name not in words.GROUP
        return not names_kinds and self.is_constant_within(asset_index)


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length, with each row's number as a spreadsheet would show it."""

    columns: tuple[Column, ...]
    rows: Ints
    #: In a table made from a wide one, the ``row_identity`` of the row that each cell came from.
    origins: Ints | None = None

    @property
    def names(self) -> list[str]:
        """The names of the columns."""
        return [column.name for column in self.columns]

    def take(self, rows: Ints | Bools | slice) -> Table:
        """Some rows, or the rows in another order."""
        origins = None if self.origins is None else self.origins[rows]
        return Table(tuple(column.take(rows) for column in self.columns), self.rows[rows], origins)

    def take_or_blank(self, rows: Ints) -> Table:
        """The same, with a blank row for each -1."""
        columns = (Column.end_to_end(column.name, [column, Column.of("", [""])]) for column in self.columns)
        return Table(tuple(columns), np.append(self.rows, 0)).take(rows)

    def head(self, count: int) -> list[list[str]]:
        """The first rows, cell by cell."""
        return [list(row) for row in zip(*(column.cells(slice(count)) for column in self.columns), strict=True)]

    def filled_cells(self) -> Ints:
        """How many cells of each row hold something."""
        return np.asarray(sum(column.filled for column in self.columns))

    def row_identity(self) -> Ints:
        """A number for each row, shared only by rows that are equal in every cell."""
        origins = np.zeros(self.rows.size, dtype=np.int64) if self.origins is None else self.origins
        return distinct_rows(origins, *(column.codes for column in self.columns if column.name != PART))[0]

    def find(self, name: str) -> Column | None:
        """The column of that name, in any letter case, or the columns that the name joins."""
        for same in (str, words.key, words.plain):
            for column in self.columns:
                if same(column.name) == same(name):
                    return column
        parts = [self.find(part) for part in name.split(JOIN)] if JOIN in name else [None]
        return None if None in parts else joined([part for part in parts if part])

    def column(self, name: str, option: str) -> Column:
        """The column that an option names. If there is none, the user is asked."""
        if column := self.find(name):
            return column
        raise Question(f"There is no column {quoted(name)}. Choose among {listed(self.names, 20)}.", option)


def _rise(texts: pa.Array) -> bool:
    """Whether each text is longer than the one before, or as long and later in the alphabet."""
    growth = np.diff(pc.binary_length(texts).to_numpy())
    is_later = pc.less(texts[:-1], texts[1:]).to_numpy(zero_copy_only=False)
    return bool(((growth > 0) | ((growth == 0) & is_later)).all())


def joined(parts: Sequence[Column]) -> Column:
    """Columns read as one, such as a date and a time of day."""
    cells = []
    for part in parts:
        values = pc.replace_substring_regex(part.values, r"^(\d\d?)[hH](\d\d)$", r"\1:\2")
        for header, number, written in _PARTS_OF_TIME:
            if header.fullmatch(words.plain(part.name)):
                values = pc.replace_substring_regex(values, f"^({number})$", written)
        if part is not parts[0] and part.name in words.HOUR:
            values = pc.replace_substring_regex(values, r"^(\d\d?)$", r"\1:00")
        cells.append(values.take(pa.array(part.codes)))
    whole = Column.of(JOIN.join(part.name for part in parts), pc.binary_join_element_wise(*cells, " "))
    return whole.tidied()


def matches(values: pa.Array, pattern: str) -> Bools:
    """Marks the texts in which a regular expression is found."""
    return np.asarray(pc.match_substring_regex(values, pattern).to_numpy(zero_copy_only=False))


def normalised(values: pa.Array, form: str) -> pa.Array:
    """The texts in a Unicode normal form. "NFKC" also turns full-width digits into plain ones."""
    if pc.all(pc.string_is_ascii(values), min_count=0).as_py():
        return values
    return pa.array([unicodedata.normalize(form, text) for text in values.to_pylist()], pa.string())  # type: ignore[arg-type]
