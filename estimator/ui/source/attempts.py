"""One attempt to import a file, and what we suggest on the strength of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from estimator.data.log import InspectionLog
from estimator.data.repair_policies import ASSUMED, LATER
from estimator.inference.checks.signs import signs_of_maintenance
from estimator.io import ImportedLog, ReadOptions
from estimator.io.files.header import is_unnamed
from estimator.io.files.loading import Loaded
from estimator.io.findings import Job, Note
from estimator.io.guessing.choice import Guess
from estimator.io.options import COLUMN, INSPECTIONS, LIFE_LAYOUTS, LONG, NEW, OPTIONS, UNKNOWN, options_of
from estimator.io.table import JOIN, PART, Table

#: Failures are taken to stay open if this share of the visits after one fail again, and this many standard deviations
#: more of them than the assets' own shares of failures explain.
_OFTEN, _BEYOND_CHANCE = 1 / 3, 3


@dataclass(frozen=True)
class Attempt:
    """How far an import got with these options: its log or its refusals, and what it settled on the way."""

    options: ReadOptions
    job: Job
    loaded: Loaded | None = None
    guess: Guess | None = None
    #: The log, which rests on makeshift answers while there is a refusal.
    draft: ImportedLog | None = None

    @property
    def imported(self) -> ImportedLog | None:
        """The log, if nothing stands in its way."""
        return None if self.job.is_refused else self.draft

    @property
    def refusals(self) -> list[Note]:
        """What stands between the visitor and a result."""
        return [note for note in self.job.questions if note.is_refusal]

    @property
    def layout(self) -> str:
        """What one row is taken to be."""
        return self.guess.roles.layout if self.guess else self.options.layout or LONG

    @property
    def table(self) -> Table | None:
        """The file's table, if it has one to choose columns from."""
        return self.loaded.content if self.loaded and isinstance(self.loaded.content, Table) else None

    @property
    def names_of_facts(self) -> list[str]:
        """The columns of the log and of the register."""
        tables = (self.table, self.loaded.register) if self.loaded else ()
        return list(dict.fromkeys(name for table in tables if table for name in table.names))

    def taken(self, option: str) -> Any:
        """The value that an option has, or else the one that the import took for it, if it got so far."""
        if (given := getattr(self.options, option)) is not None:
            return given
        is_role = self.guess and (option == "installed" or OPTIONS[option].form is COLUMN)
        return (is_role and getattr(self.guess and self.guess.roles, option, None)) or self.job.defaults.get(option)

    @property
    def parts(self) -> dict[str, str]:
        """The columns that play a part, each with the option that names it."""
        options = (*options_of(COLUMN), "installed", "as_left")
        return {part: option for option in options[::-1] if (name := self.taken(option)) for part in name.split(JOIN)}

    @property
    def is_plain(self) -> bool:
        """Whether there is nothing to confirm: it is a cleaned log, or every column has an evident part."""
        if not (self.imported and self.guess and self.table):
            return self.imported is not None
        used = {*self.parts, *self.guess.roles.across, self.guess.roles.modes, PART}
        is_evident = not any(map(is_unnamed, self.table.names)) and JOIN not in self.guess.roles.asset
        return self.guess.sure and not self.job.questions and is_evident and used >= {*self.table.names}

    def suggestions(self) -> dict[str, Any]:
        """What to fill in for the options that are still open."""
        suggested = self.job.suggested
        if self.imported and self.table and self.layout not in LIFE_LAYOUTS:
            maintenance = _maintenance(self.imported.log, is_inspected=self.layout in INSPECTIONS)
            suggested = maintenance | {name: value for name, value in suggested.items() if value is not None}
        still_open = ReadOptions(**suggested).given.keys() - self.options.given.keys()
        return {name: suggested[name] for name in still_open}


def _maintenance(log: InspectionLog, *, is_inspected: bool) -> dict[str, Any]:
    """The repair policy and the ages that a log points to, or else the paper's. Readings show the policy themselves."""
    if log.readings:
        return {"installed": UNKNOWN}
    signs = signs_of_maintenance(log) if is_inspected else []
    policies = [sign.repair for sign in signs if sign.repair]
    usual = LATER if is_inspected and log.counts.max() == 1 and _failures_stay_open(log) else ASSUMED
    repair = log.repair if log.upkeep.repair_stated else next(iter(policies), usual.name)
    return {"repair": repair, "installed": NEW if any(sign.new for sign in signs) else UNKNOWN}


def _failures_stay_open(log: InspectionLog) -> bool:
    """Whether the visit after a failure often fails again, and not merely because some assets are worse.

    If an asset's k failures fell at random among its n visits, a failure would be followed by another with the chance
    (k − 1) / (n − 1). In short records, it tells as much if failures are revisited and passes are not.
    """
    failed, follows = log.counts > 0, ~log.opens_stretch
    after_failure = follows & np.roll(failed, 1)
    if after_failure.sum() < 10 or failed[after_failure].mean() < _OFTEN:
        return False
    visits, failures = np.bincount(log.asset_index), np.bincount(log.asset_index, failed)
    by_chance = ((failures - 1) / np.maximum(visits - 1, 1))[log.asset_index[after_failure]]
    excess = failed[after_failure].sum() - by_chance.sum()
    is_revisited = np.roll(follows, -1)
    calls_for_visits = is_revisited[failed].mean() > 2 * is_revisited[~failed].sum() / max((~failed).sum(), 1)
    return bool(
        excess > _BEYOND_CHANCE * np.sqrt(by_chance @ (1 - by_chance)) or (calls_for_visits and not failed.all())
    )
