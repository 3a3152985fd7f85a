"""What one visitor has uploaded and chosen. It lives in their session alone, and outlasts a change of page."""

from __future__ import annotations

import hashlib
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from estimator.errors import LogError
from estimator.examples import EXAMPLES, Example
from estimator.reading import Reading, ReadOptions, read
from estimator.reading.findings import Findings
from estimator.reading.loading import FILE_OPTIONS, Loaded, load
from estimator.reading.options import COLUMN_OPTIONS, VALUE_OPTIONS, Question
from estimator.reading.reader import reading_of
from estimator.reading.table import Table

_KEY = "log_source"
_REMEMBERED_FILES = 20
#: Choices that were made about one column or sheet, and lapse when another is chosen.
_DEPENDENTS = {
    "outcome": ("kind", *VALUE_OPTIONS),
    "time": ("time_format", "time_from", "time_unit", "start", "end", "interval", "max_gap", "resolution"),
    "layout": ("outcome", "kind", *VALUE_OPTIONS),
    "header_row": (*COLUMN_OPTIONS, "where"),
    "sheet": (*COLUMN_OPTIONS, "where", "header_row", "layout", "kind", "time_format", *VALUE_OPTIONS),
}


@dataclass(frozen=True)
class Attempt:
    """How far a step of the reading got: its result or its refusal, and what it settled on the way."""

    options: ReadOptions
    found: Findings
    loaded: Loaded | None = None
    reading: Reading | None = None
    refusal: str = ""
    #: The option that would answer the refusal, if one would.
    asks: str | None = None

    @property
    def table(self) -> Table | None:
        """The file's table, if it has one to choose columns from."""
        return self.loaded.content if self.loaded and isinstance(self.loaded.content, Table) else None


@dataclass
class File:
    """A file, the choices made for it, and the latest attempt to read it."""

    name: str
    data: bytes = field(repr=False)
    #: Part of every control's key, so that no control carries a value over from another file.
    serial: int
    example: Example | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    _opened: Attempt | None = None
    _latest: Attempt | None = None

    def choose(self, **changes: Any) -> None:
        """Change some options, and forget those that depended on them."""
        lapsed = {name: getattr(ReadOptions(), name) for option in changes for name in _DEPENDENTS.get(option, ())}
        self.options = replace(self.options, **(lapsed | changes))

    def open(self) -> Attempt:
        """The file as a table. It is parsed again only for an option that changes the table."""
        options = ReadOptions(**{name: getattr(self.options, name) for name in FILE_OPTIONS})
        if self._opened is None or self._opened.options != options:
            found = Findings()
            try:
                with st.spinner(f"Opening {len(self.data) / 1e6:,.1f} MB", show_time=True):
                    self._opened = Attempt(options, found, load(self.data, options, found, self.name))
            except LogError as error:
                self._opened = _refused(Attempt(options, found), error)
        return self._opened

    def read(self) -> Attempt:
        """The file as a log. It is interpreted again only when an option has changed."""
        if self._latest is None or self._latest.options != self.options:
            opened = self.open()
            attempt = replace(opened, options=self.options, found=deepcopy(opened.found))
            if attempt.loaded:
                try:
                    with st.spinner(
                        f"Reading {attempt.table.rows.size:,} rows" if attempt.table else "", show_time=True
                    ):
                        attempt = replace(attempt, reading=reading_of(attempt.loaded, self.options, attempt.found))
                except LogError as error:
                    attempt = _refused(attempt, error)
            self._latest = attempt
        return self._latest

    def likeness(self) -> set[object]:
        """What shows another file of this name to be this one, or a corrected copy: its bytes, or its columns."""
        table = self.open().table
        return {hashlib.sha256(self.data).digest(), *([tuple(table.names)] if table else [])}


def _refused(attempt: Attempt, error: LogError) -> Attempt:
    # Only the message is kept: the exception's traceback would hold on to every array of the attempt.
    return replace(attempt, refusal=str(error), asks=error.option if isinstance(error, Question) else None)


@dataclass
class Shelf:
    """One visitor's files: an example, and at most one of their own."""

    example: File
    own: File | None = None
    shows_own: bool = False
    last_good: Reading | None = None
    #: Streamlit's id of the latest upload.
    upload_id: str | None = None
    _serial: int = 0
    #: By name, the likeness and the options of earlier files, so that a wrong upload in between costs nothing.
    _remembered: dict[str, tuple[set[object], ReadOptions]] = field(default_factory=dict)
    _arrival: tuple[str, bytes] | None = None

    def receive(self, name: str, data: bytes) -> None:
        """Take a file of the visitor's own. It is opened by :meth:`current`, where the page can show progress."""
        self._arrival = (name, data)
        self.shows_own = True

    def discard_own(self) -> None:
        """Let go of the visitor's file, and go back to the example."""
        self._remember()
        self.own, self.shows_own, self.last_good = None, False, None

    def show_example(self, example: Example) -> None:
        """Switch to an example. The visitor's own file stays at hand."""
        self.shows_own = False
        if example != self.example.example:
            self._serial += 1
            self.example = _file_of(example, self._serial)

    @property
    def example_title(self) -> str:
        """The title of the example that was last chosen."""
        return next(example.title for example in EXAMPLES if example == self.example.example)

    @property
    def own_name(self) -> str | None:
        """The name of the visitor's file, opened yet or not."""
        return self._arrival[0] if self._arrival else self.own.name if self.own else None

    @property
    def shown(self) -> File:
        """The file on the page."""
        return self.own if self.own and self.shows_own else self.example

    def current(self) -> File:
        """The file to show, once any that has just arrived is taken in."""
        if self._arrival:
            self._remember()
            self._serial += 1
            file = File(*self._arrival, self._serial)
            if file.name in self._remembered:
                likeness, file.options = self._remembered[file.name]
                if not likeness & file.likeness():
                    file.options = ReadOptions()
            self.own, self._arrival = file, None
        return self.shown

    def _remember(self) -> None:
        if self.own is None:
            return
        likeness = self.own.likeness()
        if self.own.options != ReadOptions() or likeness & self._remembered.get(self.own.name, (set(),))[0]:
            self._remembered.pop(self.own.name, None)
            self._remembered[self.own.name] = (likeness, self.own.options)
        if len(self._remembered) > _REMEMBERED_FILES:
            del self._remembered[next(iter(self._remembered))]


def _file_of(example: Example, serial: int) -> File:
    return File(example.file_name, example.read_bytes(), serial, example)


def shelf() -> Shelf:
    """This visitor's files."""
    if _KEY not in st.session_state:
        st.session_state[_KEY] = Shelf(_file_of(EXAMPLES[0], 0))
    return st.session_state[_KEY]


def current_reading() -> Reading:
    """The log that this visitor last read without a refusal, or else the first example. Draws nothing."""
    files = shelf()
    if files.last_good is None:
        files.last_good = read(EXAMPLES[0].read_bytes(), name=EXAMPLES[0].file_name)
    return files.last_good
