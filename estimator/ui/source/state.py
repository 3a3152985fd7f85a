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

from estimator._util.errors import LogError
from estimator.examples import EXAMPLES, Example
from estimator.io import ImportedLog, ReadOptions, read, recipes
from estimator.io.files.loading import FILE_OPTIONS, Loaded, listed_names, load
from estimator.io.files.parts import Named
from estimator.io.findings import Job, Note
from estimator.io.guessing.choice import Guess, guess
from estimator.io.options import COLUMN, LONG, OPTIONS
from estimator.io.reader import reading_of
from estimator.io.table import Table
from estimator.ui.source.labels import contents

#: The key of the fold with all questions and options.
DETAILS = "log_details"
_KEY = "log_source"
_REMEMBERED_FILES = 20
#: The answers to these change what else there is to ask.
_ASKED_FIRST = ("sheet", "layout", "asset", "time")


@dataclass(frozen=True)
class Attempt:
    """How far a step of the reading got: its result or its refusal, and what it settled on the way."""

    options: ReadOptions
    job: Job
    loaded: Loaded | None = None
    guess: Guess | None = None
    reading: ImportedLog | None = None

    @property
    def question(self) -> Note | None:
        """What stands between the visitor and a result. A doubtful guess comes first: a refusal may follow from it."""
        questions = self.job.questions
        basic = [note for option in _ASKED_FIRST for note in questions if next(iter(note.options), "") == option]
        return next(iter([*basic, *questions]), None)

    @property
    def layout(self) -> str:
        """What one row is taken to be."""
        return self.guess.roles.layout if self.guess else self.options.layout or LONG

    def taken(self, option: str) -> str | None:
        """The value that the reader took for an option, if it got so far."""
        is_role = option in ("layout", "installed") or OPTIONS[option].form is COLUMN
        default = self.job.defaults.get(option)
        return getattr(self.guess.roles, option, default) if self.guess and is_role else default

    @property
    def asks(self) -> tuple[str, ...]:
        """The options that would answer the question."""
        return tuple(self.question.options) if self.question else ()

    @property
    def table(self) -> Table | None:
        """The file's table, if it has one to choose columns from."""
        return self.loaded.content if self.loaded and isinstance(self.loaded.content, Table) else None

    @property
    def names_of_facts(self) -> list[str]:
        """The columns of the log and of the register."""
        tables = (self.table, self.loaded.register) if self.loaded else ()
        return list(dict.fromkeys(name for table in tables if table for name in table.names))

    def contents(self, name: str) -> str:
        """What the column of that name holds, or "" if there is none."""
        return contents(self.guess.profiles[name]) if self.guess and name in self.guess.profiles else ""


@dataclass(frozen=True)
class Earlier:
    """What is kept of a file that has been replaced, so that a wrong upload in between costs no choices."""

    likeness: set[object]
    options: ReadOptions


@dataclass
class File:
    """A log's file or files, the choices made for it, and the latest attempt to read it."""

    sources: list[Named]
    #: Part of every control's key, so that no control carries a value over from another file.
    serial: int
    example: Example | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    #: An earlier file of this name, whose options carry over if this proves to be the same log.
    namesake: Earlier | None = None
    #: Why the latest choice or recipe was not taken.
    problem: str = ""
    #: Whether each role is offered every column, and not only those that could play the part.
    offers_all_columns: bool = False
    _opened: Attempt | None = None
    _latest: Attempt | None = None

    @property
    def name(self) -> str:
        """The name of the file, or of all."""
        return listed_names([source.name for source in self.sources])

    def choose(self, **changes: Any) -> None:
        """Change some options. Those that depended on an earlier choice or guess lapse, unless it is only confirmed."""
        latest = self._latest
        changed = [option for option, value in changes.items() if latest and latest.taken(option) not in (None, value)]
        lapsed: dict[str, Any] = {
            name: None for name, option in OPTIONS.items() if set(changed) & set(option.lapses_with)
        }
        try:
            self.options, self.problem = replace(self.options, **(lapsed | changes)), ""
        except LogError as error:
            self.problem = str(error)

    def reset(self) -> None:
        """Forget every choice."""
        self.options, self.problem = starting_options(self.example), ""

    def follow(self, recipe: bytes) -> None:
        """Take the options of a recipe in place of the choices."""
        try:
            self.options, self.namesake, self.problem = recipes.options_in(recipe), None, ""
        except LogError as error:
            self.problem = str(error)

    def read(self) -> Attempt:
        """The file as a log. It is interpreted again only when an option has changed."""
        if earlier := self.namesake:
            self._open(earlier.options)
            self.options = earlier.options if earlier.likeness & self.likeness() else ReadOptions()
            self.namesake = None
        options, attempt = self.options, self._latest
        if attempt is None or attempt.options != options:
            opened = self._open(options)
            attempt = replace(opened, options=options, job=replace(deepcopy(opened.job), options=options))
            with st.spinner(f"Reading {opened.table.rows.size:,} rows" if opened.table else "Reading", show_time=True):
                with attempt.job.refusing():
                    if opened.loaded:
                        guessed = guess(opened.loaded, attempt.job)
                        reading = reading_of(opened.loaded, guessed, attempt.job)
                        attempt = replace(attempt, guess=guessed, reading=reading)
                self._latest = attempt
        return attempt

    def _open(self, all_options: ReadOptions) -> Attempt:
        """The file as a table. It is parsed again only for an option that changes the table."""
        options, attempt = ReadOptions(**{name: getattr(all_options, name) for name in FILE_OPTIONS}), self._opened
        if attempt is None or attempt.options != options:
            attempt = Attempt(options, Job(options, is_lenient=True))
            with st.spinner("Opening the file", show_time=True):
                with attempt.job.refusing():
                    attempt = replace(attempt, loaded=load(self.sources, attempt.job))
                self._opened = attempt
        return attempt

    def likeness(self) -> set[object]:
        """What shows another file of this name to be this one, or a corrected copy: its bytes, or its columns."""
        table = self._opened.table if self._opened else None
        return {hashlib.sha256(self.sources[0].source).digest(), *([tuple(table.names)] if table else [])}


@dataclass
class Shelf:
    """One visitor's files: an example, and at most one of their own."""

    example: File
    own: File | None = None
    shows_own: bool = False
    last_good: ImportedLog | None = None
    #: Part of the key of each box for uploads, which is how a box is emptied.
    n_uploads: int = 0
    _serial: int = 0
    _earlier: dict[str, Earlier] = field(default_factory=dict)

    def receive(self, uploads: list[Named]) -> None:
        """Take files of the visitor's own in place of the last ones. A recipe alone is for the file on the page."""
        if tables := [upload for upload in uploads if not recipes.is_recipe(upload.source)]:
            self._remember()
            self._serial += 1
            self.own, self.shows_own = File(tables, self._serial), True
            self.own.namesake = self._earlier.get(self.own.name)
        for upload in uploads:
            if upload not in tables and self.shown:
                self.shown.follow(upload.source)

    def add(self, uploads: list[Named]) -> None:
        """Take files that go with the visitor's own, whose choices stay. One of the same name replaces its namesake."""
        before, names = self.own, {upload.name for upload in uploads}
        self.receive([*(s for s in (before.sources if before else ()) if s.name not in names), *uploads])
        if before and self.own and not any(recipes.is_recipe(upload.source) for upload in uploads):
            self.own.options, self.own.namesake = before.options, None

    def discard_own(self) -> None:
        """Let go of the visitor's files, and of all that was read from them."""
        self._remember()
        self.own, self.last_good = None, None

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
    return File([Named(example.file_name, example.read_bytes())], serial, example, starting_options(example))


def shelf() -> Shelf:
    """This visitor's files."""
    if _KEY not in st.session_state:
        st.session_state[_KEY] = Shelf(_file_of(EXAMPLES[0], 0))
    return st.session_state[_KEY]


def current_reading() -> ImportedLog:
    """The log that this visitor last read without a refusal, or else the first example. Draws nothing."""
    files = shelf()
    if files.last_good is None:
        files.last_good = read(EXAMPLES[0].read_bytes(), starting_options(EXAMPLES[0]), name=EXAMPLES[0].file_name)
    return files.last_good
