"""What is proof-tested, and how well: a voted group of like channels, its tests and its overhauls."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from estimator._util.arrays import Floats
from estimator._util.errors import LogError
from estimator._util.text import level_text
from estimator.data.inputs import real_number, require_choice
from estimator.planning.posterior import require_between

Renewal = Literal["when-failed", "every-test"]
MAX_CHANNELS = 8
#: A test that finds less than this is no test, and the sums over its misses would lose their digits.
_LEAST_FOUND = 0.001


@dataclass(frozen=True)
class Group:
    """Channels that are tested together. The group works while ``needed`` of them do."""

    needed: int
    channels: int
    #: The share of a channel's failure rate that strikes all channels at once: the β of the β-factor model.
    common_cause: float
    #: The chance that one test finds a failure that tests can find, and the share of the failures that they can.
    detection: float
    coverage: float
    #: The time between overhauls, which find every failure and make all channels as new. Infinite if there are none.
    overhaul: float
    renewal: Renewal
    #: Whether the lives were fitted to a log of these tests, and so lack the failures that the tests cannot find.
    lives_from_tests: bool

    @classmethod
    def checked(
        cls,
        voting: str,
        common_cause: float,
        detection: float,
        coverage: float,
        overhaul: float | None,
        renewal: Renewal,
        *,
        lives_from_tests: bool,
    ) -> Group:
        """The group with the settings of ``plan_proof_test``, or a refusal of those that are impossible."""
        needed, channels = _votes(voting)
        common_cause = _share("share of common causes", common_cause, 0)
        detection, coverage = _share("detection", detection, _LEAST_FOUND), _share("coverage", coverage, _LEAST_FOUND)
        require_choice("renewal", renewal, get_args(Renewal))
        is_never = overhaul is None or real_number(overhaul, "time between overhauls") == math.inf
        if coverage < 1 and is_never:
            raise LogError(
                f"With a coverage of {level_text(coverage)}, some failures are never found by a test, so in the end "
                "every unit is dead. Give the time between the overhauls that find them."
            )
        overhaul = math.inf if is_never else require_between("time between overhauls", overhaul, 0)
        shared = common_cause if channels > 1 else 0.0
        return cls(needed, channels, shared, detection, coverage, overhaul, renewal, lives_from_tests)

    @property
    def voting(self) -> str:
        """The group's name, such as "2oo3"."""
        return f"{self.needed}oo{self.channels}"

    @property
    def has_overhaul(self) -> bool:
        """Whether the channels are overhauled."""
        return math.isfinite(self.overhaul)

    @property
    def misses_per_find(self) -> float:
        """The mean number of tests that miss a failure before one finds it."""
        return (1 - self.detection) / self.detection

    @property
    def findable_hazard(self) -> float:
        """The hazard of the failures that tests can find, as a multiple of that of the lives."""
        return 1.0 if self.lives_from_tests else self.coverage

    @property
    def hidden_hazard(self) -> float:
        """The same for the failures that only an overhaul finds."""
        return self.findable_hazard * (1 - self.coverage) / self.coverage

    def outvoted(self, dead: Floats) -> Floats:
        """The chance that too few channels work, if each is dead with this chance and independently of the others."""
        n = self.channels
        terms = (
            math.comb(n, working) * (1 - dead) ** working * dead ** (n - working) for working in range(self.needed)
        )
        return sum(terms, np.zeros_like(dead))


def _votes(voting: str) -> tuple[int, int]:
    """The k and the n of "koon"."""
    found = re.fullmatch(r"(\d{1,6})oo(\d{1,6})", voting.strip().lower()) if isinstance(voting, str) else None
    if found is None:
        raise LogError(f"Write the voting as '1oo2' or '2oo3', for k working channels out of n, not {voting!r}.")
    needed, channels = map(int, found.groups())
    if not 1 <= needed <= channels:
        raise LogError(
            f"The voting {needed}oo{channels} is impossible. The first number is that of the channels that must work, "
            "which is at least 1 and at most the second, the number of all channels."
        )
    if channels > MAX_CHANNELS:
        raise LogError(f"A voted group has at most {MAX_CHANNELS} channels, not {channels}.")
    return needed, channels


def _share(name: str, value: float, least: float) -> float:
    value = real_number(value, name)
    if not least <= value <= 1:
        allowed = f"from {least:g} to 1 ({level_text(least)} to 100%)"
        raise LogError(f"The {name} must be {allowed}, not {value:g} ({level_text(value)}).")
    return value
