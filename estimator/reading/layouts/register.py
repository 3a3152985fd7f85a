"""The asset register: a table beside the log with one row for each asset."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimator.arrays import Ints
from estimator.reading.cells import words
from estimator.reading.findings import Job, Question, listed, quoted
from estimator.reading.layouts.roles import Roles
from estimator.reading.table import Column, Table
from estimator.text import counted


def _keys(texts: Sequence[str]) -> list[str]:
    """Ids without what a second system may change: the letter case, and the zeros before a whole number."""
    return [key.lstrip("0") or "0" if (key := words.key(text)).isdecimal() else key for text in texts]


def positions_in(ids: Sequence[str], names: Sequence[str]) -> Ints:
    """For each name the position of its id, or -1. An exact match comes before one in another spelling."""
    exact = {text: i for i, text in enumerate(ids)}
    loose = {key: i for i, key in enumerate(_keys(ids))} if any(name not in exact for name in names) else {}
    positions = [exact[name] if name in exact else loose.get(_keys([name])[0], -1) for name in names]
    return np.array(positions, dtype=np.int64)


@dataclass(frozen=True)
class Register:
    """The ids of all assets, and a table of facts with one row for each."""

    ids: list[str]
    facts: Table
    #: The ids that the log does not mention.
    unlisted: list[str]

    @classmethod
    def of(cls, table: Table | None, roles: Roles, names: Sequence[str], job: Job) -> "Register | None":
        """The register of the assets that the log has under these names. Ids that do not match are told."""
        if table is None:
            return None
        key = table.find(roles.asset_of_register) if roles.asset_of_register else None
        if key is None:
            raise Question(
                f"No column of the register ({listed(table.names, 5)}) holds the log's assets ({listed(names, 3)}). "
                "Choose the column of the log that has the same ids, or another register.",
                "asset",
                "register",
            )
        job.leave_out(table.rows[~key.filled], "No id in the register")
        keep = key.filled & ~pd.Series(table.row_identity()).duplicated().to_numpy()
        table, key = table.take(keep), key.take(keep)
        again = pd.Series(key.codes).duplicated().to_numpy()
        if again.any():
            raise Question(
                f"The register needs one row for each asset, but row {table.rows[again.argmax()]:,} repeats "
                f"{quoted(key.cell(int(again.argmax())))} with other facts. Correct it, or choose another register.",
                "register",
            )
        ids = key.cells()
        positions = positions_in(ids, names)
        if strangers := [name for name, position in zip(names, positions, strict=True) if position < 0]:
            job.note(
                f"The register lacks {counted(len(strangers), 'asset')} of the log: {listed(strangers, 20)}. They are "
                "kept. If an id is only spelled differently, correct it, or that asset may be counted twice."
            )
        job.summary["Register"] = f"{counted(len(ids), 'asset')}, matched by {quoted(key.name)}"
        facts = replace(table, columns=tuple(column for column in table.columns if column.name != key.name))
        return cls(ids, facts, [ids[i] for i in np.setdiff1d(np.arange(len(ids)), positions)])

    def tell_of_unlisted(self, lack: str, job: Job) -> None:
        """Say which assets are left out for what they lack."""
        if names := self.unlisted:
            job.note(f"Left out {counted(len(names), 'asset')} of the register with {lack}: {listed(names, 20)}.")

    def facts_of(self, names: Sequence[str]) -> Table:
        """One row for each name, which is blank if the register lacks it."""
        return self.facts.take_or_blank(positions_in(self.ids, names))

    def beside(self, table: Table, names: Sequence[str], owners: Ints) -> Table:
        """A table with the register's other columns added. ``owners`` gives each row's asset among the ``names``."""
        facts = self.facts_of(names).take(owners)
        return replace(table, columns=(*table.columns, *(c for c in facts.columns if c.name not in table.names)))

    def never_failed(self, labels: list[str], header: str, job: Job) -> list[str]:
        """The assets that a list of failures does not mention, and that pass its filter on these ``labels``."""
        facts = self.facts_of(self.unlisted)
        facts = replace(facts, columns=(*facts.columns, Column.of(header, self.unlisted)))
        unknown = [label for label in labels if not facts.find(label)]
        if unknown and self.unlisted:
            job.note(
                f"Left out {counted(len(self.unlisted), 'asset')} that never failed, since the register has no column "
                f"{listed(unknown, last='or')} to filter them by. The time between failures may be understated."
            )
            return []
        passes = np.ones(len(self.unlisted), dtype=bool)
        for name, values in job.options.where:
            if column := facts.find(name):
                passes &= column.holds(values)
        return [name for name, kept in zip(self.unlisted, passes, strict=True) if kept]
