"""What the reader decided, what it has to tell and what it has to ask, collected as it goes."""

import re
import shlex
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimator._util.arrays import Ints
from estimator._util.errors import LogError, WarningKind, WarningText
from estimator._util.escaping import printable
from estimator.io.options import ReadOptions

#: The kind of the note that marks a log made from a list of events. Such a log holds no inspections.
EVENT_LIST: WarningKind = "event-list"
#: How that note begins, in every release. A cleaned log keeps its notes as text, and so the kind follows from this.
READ_AS_EVENTS = "The rows were read as a list of events"


def with_kind(note: str) -> str:
    """A note as a log keeps it, so that code can pick it by ``kind_of``."""
    return WarningText(note, EVENT_LIST) if note.startswith(READ_AS_EVENTS) else note


def flag(option: str) -> str:
    """An option's name on the command line."""
    return "--" + option.replace("_", "-")


def command_line(words: Sequence[str]) -> str:
    """Words as they are typed on this system. Windows' command prompt takes only double quotes."""
    if sys.platform != "win32":
        return shlex.join(words)
    # Within quotes, a quote is doubled, and so are backslashes that stand before one.
    quoted_words = {word: '"' + re.sub(r'(\\*)("|\Z)', r"\1\1\2\2", word) + '"' for word in words}
    return " ".join(word if re.fullmatch(r"[\w.:/\\=+-]+", word) else quoted_words[word] for word in words)


@dataclass(frozen=True)
class Note:
    """A message, with the options that would settle it. The page shows their controls; as text it names their flags.

    >>> print(Note("The gap was skipped.", {"gaps": "unobserved", "max_gap": ""}))
    The gap was skipped. (Options: --gaps unobserved, --max-gap)
    """

    sentence: str
    #: Each option with the value that the sentence suggests, or "" if it suggests none.
    options: dict[str, str] = field(default_factory=dict)
    #: Whether the file's owner should settle it. The library and the command go on with the guess.
    is_question: bool = False
    #: Whether the library and the command also stop, since there is no guess to go on with.
    is_refusal: bool = False

    def __str__(self) -> str:
        flags = [command_line([flag(name), printable(it)]) if it else flag(name) for name, it in self.options.items()]
        noun = "Options" if len(flags) > 1 else "Option"
        return f"{self.sentence} ({noun}: {', '.join(flags)})" if flags else self.sentence


class Question(LogError):
    """A refusal that options can answer. Name them by position, or by keyword to suggest a value."""

    def __init__(self, sentence: str, *options: str, **suggested: str) -> None:
        self.note = Note(sentence, dict.fromkeys(options, "") | suggested, True, is_refusal=True)
        super().__init__(str(self.note))


@dataclass
class Job:
    """One import under way: its options, and what it has found. After a refusal, that is all up to then."""

    options: ReadOptions = field(default_factory=ReadOptions)
    #: The decimal mark of the log as a whole, if it shows one.
    decimal: str | None = None
    #: How the file was read, by label.
    summary: dict[str, str] = field(default_factory=dict)
    #: What bears on the result. A note cites no row number, so the same log saved another way has the same notes.
    notes: list[Note] = field(default_factory=list)
    #: For the page's controls: the value that an option took by default. The roles of the columns are in the guess.
    defaults: dict[str, str] = field(default_factory=dict)
    #: Each outcome code with its meaning, such as "failed" or "clean", or None while that is unknown.
    codes: dict[str, str | None] = field(default_factory=dict)
    #: What the page fills in for the file's owner to confirm. The library and the command never take it unasked.
    suggested: dict[str, Any] = field(default_factory=dict)
    #: The names of the columns, as the file spells them.
    headers: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    #: The name of each file or sheet that could have a role.
    parts: tuple[str, ...] = ()
    #: The first lines of each, to show while there is no table.
    first_lines: dict[str, list[str]] = field(default_factory=dict)
    #: Rows are numbered on through several parts. Each part's name, after the number of rows before it.
    offsets: list[tuple[int, str]] = field(default_factory=list)
    #: The rows that are not used, with the reason.
    dropped: list[tuple[Ints, str]] = field(default_factory=list)
    #: Those of them that the user did not ask to leave out, and the rows that were merged into another.
    lost: list[Ints] = field(default_factory=list)
    merged: list[Ints] = field(default_factory=list)
    #: Whether those are so many that the columns may be the wrong ones.
    loses_rows: bool = False

    def note(self, sentence: str, *options: str, **suggested: str) -> None:
        """Tell the user of an assumption, and of the options that would change it."""
        self.notes.append(Note(sentence, dict.fromkeys(options, "") | suggested))

    def ask(self, sentence: str, *options: str, **suggested: str) -> None:
        """Go on with a guess that has a real rival, and say so."""
        self.notes.append(Note(sentence, dict.fromkeys(options, "") | suggested, True))

    def refuse(self, sentence: str, *options: str, **suggested: str) -> None:
        """Refuse the file. The import goes on with any answer, only to find what else there is to ask."""
        self.notes.append(Question(sentence, *options, **suggested).note)

    @contextmanager
    def refusing(self) -> Iterator[None]:
        """Record an error as a refusal. Only its message is kept: its traceback would hold on to every array."""
        try:
            yield
        except Question as question:
            self.notes.append(question.note)
        except LogError as error:
            if not self.is_refused:  # Otherwise it may only follow from the answer that the import went on with.
                self.refuse(str(error))

    @property
    def is_refused(self) -> bool:
        """Whether some question has to be answered before there is a log."""
        return any(note.is_refusal for note in self.notes)

    @property
    def texts(self) -> tuple[str, ...]:
        """The notes as a log keeps them."""
        return tuple(with_kind(str(note)) for note in self.notes)

    @property
    def questions(self) -> list[Note]:
        """All that is open, in the file's own terms."""
        return [self.as_in_file(note) for note in self.notes if note.is_question]

    def as_in_file(self, note: Note) -> Note:
        """A note with columns spelled as in the file, and each row numbered as in its own file or sheet."""
        spellings = {quoted(name.lower()): quoted(name) for name in self.headers}

        def placed(cited: re.Match[str]) -> str:
            number = int(cited[2].replace(",", "")) if cited[1] else 0
            before = [(offset, name) for offset, name in self.offsets if offset < number]
            if before:
                return f"{cited[1]} {number - before[-1][0]:,} of {quoted(before[-1][1])}"
            return spellings.get(cited[0], cited[0])

        return replace(note, sentence=re.sub(r"“[^”]*”|\b([Rr]ow) (\d+(?:,\d{3})*)", placed, note.sentence))

    def leave_out(self, rows: ArrayLike, reason: str, *, is_asked_for: bool = False) -> None:
        """Record that these rows of the file are not used."""
        numbers = pd.unique(np.asarray(rows, dtype=np.int64))
        if numbers.size:
            self.dropped.append((numbers, reason))
            self.lost += [] if is_asked_for else [numbers]

    def keep(self, rows: Ints) -> None:
        """Record that these rows are used after all, if only in part."""
        self.dropped = [(dropped[~np.isin(dropped, rows)], reason) for dropped, reason in self.dropped]
        self.lost = [lost[~np.isin(lost, rows)] for lost in self.lost]

    def listing(self, entries: list[tuple[Ints, str]]) -> pd.DataFrame:
        """A table of rows, each numbered as in its own file or sheet, with the reason why it is listed."""
        reasons = pd.Categorical([reason for _, reason in entries])
        rows = np.concatenate([np.empty(0, dtype=np.int64), *(rows for rows, _ in entries)])
        frame = pd.DataFrame({"row": rows, "reason": reasons.repeat([rows.size for rows, _ in entries])})
        frame = frame.sort_values("row", kind="stable", ignore_index=True)
        if self.offsets:
            offsets, names = map(np.array, zip(*self.offsets, strict=True))
            part = np.searchsorted(offsets, frame["row"]) - 1
            frame["row"] -= offsets[part]
            frame["reason"] = frame["reason"].astype(str) + " (" + names[part].astype(object) + ")"
        return frame


def quoted(text: str) -> str:
    """A piece of the file, marked as such and cut to a length that fits a message."""
    return f"“{printable(text if len(text) <= 40 else text[:39] + '…')}”" if text else "blank"


def within(header: str) -> str:
    """Where a cell stands, as the end of a phrase. The cells of a wide log have no header."""
    return f" in column {quoted(header)}" if header.strip() else ""


def listed(texts: Iterable[str], most: int = 8, last: str = "and") -> str:
    """Pieces of the file as a phrase.

    >>> listed(["A", "", "X"]), listed("ABCD", most=2)
    ('“A”, blank and “X”', '“A”, “B” and 2 more')
    """
    every = list(texts)
    parts = [quoted(text) for text in every[:most]] + ([f"{len(every) - most:,} more"] if len(every) > most else [])
    return f" {last} ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def either(names: Iterable[str]) -> str:
    """Columns for a note, which depends on neither the order nor the letter case of the headers."""
    return listed(sorted(name.lower() for name in names if name), 4, "or")
