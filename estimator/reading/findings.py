"""What the reader decided and what it has to tell, collected as it goes."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimator.arrays import Ints


@dataclass
class Findings:
    """The record of one reading. After a refusal it holds what was settled up to then."""

    #: How the file was read, by label.
    summary: dict[str, str] = field(default_factory=dict)
    #: What bears on the result. A note cites no row number, so the same log saved another way has the same notes.
    notes: list[str] = field(default_factory=list)
    #: The value that each guessed option took.
    chosen: dict[str, str] = field(default_factory=dict)
    #: Each outcome code with its meaning: "failed", "clean", "unobserved", or None while unknown.
    codes: dict[str, str | None] = field(default_factory=dict)
    sheets: tuple[str, ...] = ()
    dropped: list[tuple[Ints, str]] = field(default_factory=list)

    def leave_out(self, rows: ArrayLike, reason: str) -> None:
        """Record that these rows of the file are not used."""
        numbers = np.asarray(rows, dtype=np.int64)
        if numbers.size:
            self.dropped.append((pd.unique(numbers), reason))

    def left_out(self) -> pd.DataFrame:
        """Each row that is not used, with the reason."""
        reasons = pd.Categorical([reason for _, reason in self.dropped])
        rows = np.concatenate([np.empty(0, dtype=np.int64), *(rows for rows, _ in self.dropped)])
        frame = pd.DataFrame({"row": rows, "reason": reasons.repeat([rows.size for rows, _ in self.dropped])})
        return frame.sort_values("row", kind="stable", ignore_index=True)


def quoted(text: str) -> str:
    """A piece of the file, marked as such and cut to a length that fits a message."""
    return f"“{text if len(text) <= 40 else text[:39] + '…'}”" if text else "blank"


def listed(texts: Iterable[str], most: int = 8, last: str = "and") -> str:
    """Pieces of the file as a phrase.

    >>> listed(["A", "", "X"]), listed("ABCD", most=2)
    ('“A”, blank and “X”', '“A”, “B” and 2 more')
    """
    every = list(texts)
    parts = [quoted(text) for text in every[:most]] + ([f"{len(every) - most:,} more"] if len(every) > most else [])
    return f" {last} ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
