"""What one visitor has uploaded and chosen. It lives in their session alone, and outlasts a change of page.

A run that has been superseded goes on in its own thread until it next draws something. So files change hands only in
callbacks, which do no slow work, and slow work is filed under the options that it began with.
"""

from __future__ import annotations

import hashlib
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from estimator.errors import LogError
from estimator.examples import EXAMPLES, Example
from estimator.reading import Reading, ReadOptions, read
from estimator.reading.files.loading import FILE_OPTIONS, Loaded, load
from estimator.reading.findings import Findings, Note, Question
from estimator.reading.options import COLUMN_OPTIONS, VALUE_OPTIONS
from estimator.reading.reader import reading_of
from estimator.reading.table import Table

#: The key of the fold with all questions and options.
DETAILS = "log_details"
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
    refusal: Note | None = None

    @property
    def asks(self) -> tuple[str, ...]:
        """The options that would answer the refusal."""
        return tuple(self.refusal.options) if self.refusal else ()

    @property
    def table(self) -> Table | None:
        """The file's table, if it has one to choose columns from."""
        return self.loaded.content if self.loaded and isinstance(self.loaded.content, Table) else None


@dataclass(frozen=True)
class Earlier:
    """What is kept of a file that has been replaced, so that a wrong upload in between costs no choices."""

    likeness: set[object]
    options: ReadOptions


@dataclass
class File:
    """A file, the choices made for it, and the latest attempt to read it."""

    name: str
    data: bytes = field(repr=False)
    #: Part of every control's key, so that no control carries a value over from another file.
    serial: int
    example: Example | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    #: An earlier file of this name, whose options carry over if this proves to be the same log.
    namesake: Earlier | None = None
    _opened: Attempt | None = None
    _latest: Attempt | None = None

    def choose(self, **changes: Any) -> None:
        """Change some options, and forget those that depended on them."""
        lapsed = {name: getattr(ReadOptions(), name) for option in changes for name in _DEPENDENTS.get(option, ())}
        self.options = replace(self.options, **(lapsed | changes))

    def read(self) -> Attempt:
        """The file as a log. It is interpreted again only when an option has changed."""
        if earlier := self.namesake:
            self._open(earlier.options)
            self.options = earlier.options if earlier.likeness & self.likeness() else ReadOptions()
            self.namesake = None
        options, attempt = self.options, self._latest
        if attempt is None or attempt.options != options:
            opened = self._open(options)
            attempt = replace(opened, options=options, found=deepcopy(opened.found))
            with st.spinner(f"Reading {opened.table.rows.size:,} rows" if opened.table else "Reading", show_time=True):
                try:
                    if opened.loaded:
                        attempt = replace(attempt, reading=reading_of(opened.loaded, options, attempt.found))
                except LogError as error:
                    attempt = _refused(attempt, error)
                self._latest = attempt
        return attempt

    def _open(self, all_options: ReadOptions) -> Attempt:
        """The file as a table. It is parsed again only for an option that changes the table."""
        options, attempt = ReadOptions(**{name: getattr(all_options, name) for name in FILE_OPTIONS}), self._opened
        if attempt is None or attempt.options != options:
            attempt = Attempt(options, Findings())
            with st.spinner("Opening the file", show_time=True):
                try:
                    attempt = replace(attempt, loaded=load(self.data, options, attempt.found, self.name))
                except LogError as error:
                    attempt = _refused(attempt, error)
                self._opened = attempt
        return attempt

    def likeness(self) -> set[object]:
        """What shows another file of this name to be this one, or a corrected copy: its bytes, or its columns."""
        table = self._opened.table if self._opened else None
        return {hashlib.sha256(self.data).digest(), *([tuple(table.names)] if table else [])}


def _refused(attempt: Attempt, error: LogError) -> Attempt:
    # Only the message is kept: the exception's traceback would hold on to every array of the attempt.
    return replace(attempt, refusal=error.note if isinstance(error, Question) else Note(str(error)))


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
    _earlier: dict[str, Earlier] = field(default_factory=dict)

    def receive(self, name: str, data: bytes) -> None:
        """Take a file of the visitor's own in place of the last one."""
        self._remember()
        self._serial += 1
        self.own, self.shows_own = File(name, data, self._serial, namesake=self._earlier.get(name)), True

    def discard_own(self) -> None:
        """Let go of the visitor's file. No example steps in: this also happens while the next file is on its way."""
        self._remember()
        self.own = None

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
    def shown(self) -> File | None:
        """The file on the page."""
        return self.own if self.shows_own else self.example

    def _remember(self) -> None:
        file = self.own
        if file is None or file.namesake:
            return
        now, before = Earlier(file.likeness(), file.options), self._earlier.get(file.name)
        if file.options != ReadOptions() or (before and before.likeness & now.likeness):
            self._earlier.pop(file.name, None)
            self._earlier[file.name] = now
        if len(self._earlier) > _REMEMBERED_FILES:
            del self._earlier[next(iter(self._earlier))]


def starting_options(example: Example | None) -> ReadOptions:
    """The options that a file begins with."""
    return ReadOptions(**dict(example.options if example else ()))  # type: ignore[arg-type]


def _file_of(example: Example, serial: int) -> File:
    return File(example.file_name, example.read_bytes(), serial, example, starting_options(example))


def shelf() -> Shelf:
    """This visitor's files."""
    if _KEY not in st.session_state:
        st.session_state[_KEY] = Shelf(_file_of(EXAMPLES[0], 0))
    return st.session_state[_KEY]


def current_reading() -> Reading:
    """The log that this visitor last read without a refusal, or else the first example. Draws nothing."""
    files = shelf()
    if files.last_good is None:
        files.last_good = read(EXAMPLES[0].read_bytes(), starting_options(EXAMPLES[0]), name=EXAMPLES[0].file_name)
    return files.last_good
