"""What one visitor has uploaded and chosen. It lives in their session alone, and outlasts a change of page.

A run that has been superseded goes on in its own thread until it next draws something. So files change hands only in
callbacks, which do no slow work, and slow work is filed under the choices that it began with.
"""

from __future__ import annotations

import hashlib
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from estimator._util.errors import LogError
from estimator.examples import EXAMPLES, Example
from estimator.io import ReadOptions, recipes
from estimator.io.files.header import time_headers
from estimator.io.files.loading import FILE_OPTIONS, listed_names, load
from estimator.io.files.parts import Named
from estimator.io.findings import Job, Note
from estimator.io.options import OPTIONS, OUTCOMES, UNKNOWN
from estimator.io.reader import interpret
from estimator.io.table import JOIN
from estimator.ui.source.attempts import Attempt

MAIN_ROLES = ("layout", "asset", "time", "outcome")
_KEY = "log_source"
_REMEMBERED_FILES = 20
#: A suggestion can lead to another: a column to the meanings of its values, and those to the repair policy.
_MOST_ROUNDS = 4
#: These suggestions are withdrawn if the file then makes no log.
_DISPENSABLE = {"installed", "as_left", "repair"}


@dataclass(frozen=True)
class Choices:
    """All that decides how a file is imported."""

    #: What the visitor chose.
    options: ReadOptions = field(default_factory=ReadOptions)
    #: Our suggestions for the columns and the sheets, as they stood at the last change, so that they do not jump.
    kept: tuple[tuple[str, Any], ...] = ()
    #: What the visitor says that the outcome is, while its limit, grades or meanings are still to come.
    kind: str = ""
    #: Whether our suggestions fill in what is open, as they do once the screen has been shown.
    takes_suggestions: bool = False


@dataclass(frozen=True)
class Earlier:
    """What is kept of a file that has been replaced: what shows another file to be like it, and its choices."""

    likeness: set[object]
    choices: Choices


@dataclass
class File:
    """A log's file or files, the choices made for it, and the latest attempt to import it."""

    sources: list[Named]
    #: Part of every control's key, so that no control carries a value over from another file.
    serial: int
    example: Example | None = None
    choices: Choices = field(default_factory=Choices)
    #: Whether the screen is up. None until the file has been seen to be plain or not.
    is_waiting: bool | None = None
    #: Earlier files, the latest first, whose choices carry over if this one proves to have their columns.
    earlier: tuple[Earlier, ...] = ()
    #: Why the latest choice or recipe was not taken.
    problem: str = ""
    #: For each main role, the other columns that could play it. For each suggestion that is not sure, our question.
    rivals: dict[str, list[str]] = field(default_factory=dict)
    unsure: dict[str, Note] = field(default_factory=dict)
    _opened: Attempt | None = None
    _latest: tuple[Choices, Attempt] | None = None

    @property
    def name(self) -> str:
        """The name of the file, or of all."""
        return listed_names([source.name for source in self.sources])

    def choose(self, **changes: Any) -> None:
        """Change some options. The others stay, as far as they still make sense."""
        shown = self._latest[1].options if self._latest else self.choices.options
        if any(OPTIONS[name].section == OUTCOMES for name in changes):
            changes = {"outcome": shown.outcome} | changes  # What is said of an outcome is said of that column.
        changed = {name: value for name, value in changes.items() if value != getattr(shown, name)}
        lapsed: dict[str, Any] = dict.fromkeys(_lapsing(shown, changed))
        starts_afresh = changed.keys() & {"layout", *FILE_OPTIONS}
        steady = FILE_OPTIONS if starts_afresh else (*MAIN_ROLES, *FILE_OPTIONS)
        settled = lapsed | changes | self.choices.options.given
        kept = tuple((name, value) for name, value in shown.given.items() if name in steady and name not in settled)
        kind = "" if changed.keys() & {"layout", "outcome"} or "outcome" in lapsed else self.choices.kind
        try:
            options = replace(self.choices.options, **(lapsed | changes))
        except LogError as error:
            self.problem = str(error)
        else:
            self.choices, self.problem = replace(self.choices, options=options, kept=kept, kind=kind), ""
            stays = () if starts_afresh else dict(kept)
            self.unsure = {role: note for role, note in self.unsure.items() if role in stays}

    def reopen(self) -> None:
        """Bring up the screen."""
        self.choices, self.is_waiting = replace(self.choices, takes_suggestions=True), True

    def confirm(self) -> None:
        """Go on to the answer."""
        self.is_waiting = False

    def reset(self) -> None:
        """Forget every choice."""
        self.choices, self.problem = Choices(_starting_options(self.example), takes_suggestions=True), ""

    def follow(self, recipe: bytes) -> None:
        """Take the options of a recipe in place of the choices. If they make a log, it needs no confirming."""
        try:
            self.choices, self.earlier, self.problem = Choices(recipes.options_in(recipe)), (), ""
            self.is_waiting = False
        except LogError as error:
            self.problem = str(error)

    def read(self) -> Attempt:
        """The file as a log. It is interpreted again only when a choice has changed."""
        if self.earlier:
            self._take_over()
        attempt = self._attempt(self.choices)
        if self.is_waiting is None and attempt.is_plain and not self.choices.takes_suggestions:
            self.confirm()
        elif self.is_waiting is None or (attempt.imported is None and not self.is_waiting):
            self.reopen()
        return self._attempt(self.choices)

    def _take_over(self) -> None:
        """Take the choices of the latest file like this one. It may have needed options even to be opened."""
        for earlier in self.earlier:
            self._open(earlier.choices.options)
            if earlier.likeness & self.likeness():
                self.choices = earlier.choices
                break
        self.earlier = ()

    def _attempt(self, choices: Choices) -> Attempt:
        known, attempt = self._latest or (None, None)
        if attempt is None or known != choices:
            with st.spinner("Reading the file", show_time=True):
                if attempt is None or known != replace(choices, takes_suggestions=False):
                    attempt = self._import(replace(choices.options, **dict(choices.kept)), choices.kind)
                attempt = self._with_suggestions(attempt, choices.kind) if choices.takes_suggestions else attempt
                self._latest = choices, attempt
        return attempt

    def _with_suggestions(self, attempt: Attempt, kind: str) -> Attempt:
        withdrawn: dict[str, Any] = {}
        for _ in range(_MOST_ROUNDS):
            suggestions = attempt.suggestions()
            suggestions = {
                name: value for name in suggestions if (value := withdrawn.get(name, suggestions[name])) is not None
            }
            if not suggestions:
                break
            following = self._import(replace(attempt.options, **suggestions), kind)
            risky = suggestions.keys() & _DISPENSABLE - withdrawn.keys()
            if risky and attempt.draft and not following.draft:
                withdrawn |= {name: UNKNOWN if name == "installed" else None for name in risky}
            else:
                attempt = following
        return attempt

    def _import(self, options: ReadOptions, kind: str) -> Attempt:
        opened = self._open(options)
        attempt = replace(opened, options=options, job=replace(deepcopy(opened.job), options=options))
        open_roles = [
            role for role in MAIN_ROLES if getattr(options, role) is None and attempt.layout in OPTIONS[role].layouts
        ]
        if opened.loaded:
            with attempt.job.refusing():
                guess, draft = interpret(opened.loaded, attempt.job, lists_rivals=bool(open_roles), kind=kind)
                attempt = replace(attempt, guess=guess, draft=draft)
                self.rivals = self.rivals | {role: guess.rivals[role] for role in open_roles}
                asked = {next(iter(note.options), ""): note for note in attempt.job.questions}
                self.unsure = self.unsure | {name: asked[name] for name in asked.keys() & attempt.suggestions().keys()}
        return attempt

    def _open(self, all_options: ReadOptions) -> Attempt:
        """The file as a table. It is parsed again only for an option that changes the table."""
        options, attempt = ReadOptions(**{name: getattr(all_options, name) for name in FILE_OPTIONS}), self._opened
        if attempt is None or attempt.options != options:
            attempt = Attempt(options, Job(options))
            with attempt.job.refusing():
                attempt = replace(attempt, loaded=load(self.sources, attempt.job))
            self._opened = attempt
        return attempt

    def as_chosen(self) -> Choices:
        """The choices to carry over to the next file like this one. Suggestions count once they are confirmed."""
        if self._latest and self.choices.takes_suggestions and not self.is_waiting:
            return Choices(self._latest[1].options, takes_suggestions=True)
        return self.choices if self.choices.options.given else Choices()

    def likeness(self) -> set[object]:
        """What shows another file to be this one or its next export: its bytes, or its columns but for any dates."""
        names = self._opened.table.names if self._opened and self._opened.table else []
        dates = set(time_headers(names))
        columns = frozenset(name for position, name in enumerate(names) if position not in dates), bool(dates)
        has_headers = self._opened and self._opened.job.defaults.get("header_row") != "0"
        return {hashlib.sha256(self.sources[0].source).digest(), *([columns] if names and has_headers else [])}


def _lapsing(shown: ReadOptions, changed: dict[str, Any]) -> set[str]:
    """The options that make no sense any more after a change."""
    lapsed = set()
    if layout := changed.get("layout"):
        lapsed |= {name for name in shown.given if layout not in OPTIONS[name].layouts}
        lapsed |= {"outcome"} if lapsed & {"fails_above", "fails_below", "grades"} else set()
        lapsed |= {"installed"} if shown.installed == UNKNOWN else set()
    # A column that takes a new part gives up its old one.
    moved = {part for role in MAIN_ROLES[1:] for part in (changed.get(role) or "").split(JOIN) if part}
    lapsed |= {role for role in MAIN_ROLES[1:] if moved & {*(getattr(shown, role) or "").split(JOIN)}}
    causes = lapsed | changed.keys()
    return lapsed | {name for name, option in OPTIONS.items() if causes & {*option.lapses_with}}


@dataclass
class Shelf:
    """One visitor's files: an example, and at most one of their own."""

    example: File
    own: File | None = None
    shows_own: bool = False
    #: Part of the key of each box for uploads, which is how a box is emptied.
    n_uploads: int = 0
    _serial: int = 0
    _earlier: tuple[Earlier, ...] = ()

    def receive(self, uploads: list[Named]) -> None:
        """Take files of the visitor's own in place of the last ones. A recipe alone is for the file on the page."""
        if tables := [upload for upload in uploads if not recipes.is_recipe(upload.source)]:
            self._remember()
            self._serial += 1
            self.own, self.shows_own = File(tables, self._serial, earlier=self._earlier), True
        for upload in uploads:
            if upload not in tables and self.shown:
                self.shown.follow(upload.source)

    def add(self, uploads: list[Named]) -> None:
        """Take files that go with the visitor's own, whose choices stay. One of the same name replaces its namesake."""
        before, names = self.own, {upload.name for upload in uploads}
        self.receive([*(s for s in (before.sources if before else ()) if s.name not in names), *uploads])
        if before and self.own and not any(recipes.is_recipe(upload.source) for upload in uploads):
            self.own.choices, self.own.earlier = replace(before.choices, kept=()), ()

    def discard_own(self) -> None:
        """Let go of the visitor's files, and of all that was read from them."""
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
        if file and not file.earlier:
            now = Earlier(file.likeness(), file.as_chosen())
            others = [earlier for earlier in self._earlier if not earlier.likeness & now.likeness]
            self._earlier = (*[now] * (now.choices != Choices()), *others)[:_REMEMBERED_FILES]


def _starting_options(example: Example | None) -> ReadOptions:
    """The options that a file begins with."""
    return ReadOptions(**example.options) if example else ReadOptions()


def _file_of(example: Example, serial: int) -> File:
    sources = [Named(example.file_name, example.read_bytes())]
    return File(sources, serial, example, Choices(_starting_options(example)), is_waiting=False)


def shelf() -> Shelf:
    """This visitor's files."""
    if _KEY not in st.session_state:
        st.session_state[_KEY] = Shelf(_file_of(EXAMPLES[0], 0))
    return st.session_state[_KEY]
