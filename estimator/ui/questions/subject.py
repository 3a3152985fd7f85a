"""What the questions of the Plan page are asked about."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from estimator.data.log import InspectionLog
from estimator.fleet import FleetEstimate
from estimator.io import ImportedLog
from estimator.planning.posterior import Source
from estimator.report.analysis import Analysis
from estimator.report.analysis.figures import mean_figure
from estimator.ui import fields, parts
from estimator.ui.analysed import last_fleet


@dataclass(frozen=True)
class Subject:
    """What is planned for, and starting values for the controls."""

    source: Source
    #: Changes whenever the source does.
    key: Hashable
    time_unit: str
    #: A typical life, which sets the scale of the controls.
    life: float
    assets: int
    description: str = ""
    #: For an analysed log: its reading, and the fleet's fit if the checks call for it.
    reading: ImportedLog | None = None
    fleet: FleetEstimate | None = None

    @classmethod
    def of(cls, reading: ImportedLog, analysis: Analysis) -> Subject:
        """The analysed log. Where assets differ or drift, that is its typical asset at present."""
        log, last = analysis.log, last_fleet(reading)
        fleet = last if last and last.fleet.change else analysis.fleet  # After a fix, plans follow the time since.
        fit = fleet.fleet.typical if fleet else analysis.model
        description = fleet.life_sentence if fleet else f"The MTBF is {mean_figure(fit, 0.9).phrase}."
        if log.upkeep.repair_stated and analysis.fit.is_pooled:
            description += f" A failed unit is {log.upkeep.policy.labels.phrase}."
        life = min(fit.mean, fit.oldest_age) if fit.extrapolated else fit.mean
        in_service = log.n_assets if log.upkeep.policy.renews else max(log.n_assets - log.n_failed, 1)
        return cls(fit, fit, log.time_unit, life, in_service, description, reading, fleet.fleet if fleet else None)

    @property
    def is_uneven(self) -> bool:
        """Whether the assets differ or drift."""
        return self.fleet is not None

    @property
    def has_own_rates(self) -> bool:
        """Whether each asset could be planned for at a failure rate of its own."""
        log = self.reading and self.reading.log
        return self.is_uneven or bool(log and log.n_assets > 1 and log.upkeep.policy.renews)

    @property
    def has_no_failure(self) -> bool:
        """Whether the source is a log that gives only a bound."""
        return isinstance(self.source, InspectionLog)

    def taking(self, source: Source, key: Hashable) -> Subject:
        """The same controls for another source."""
        return replace(self, source=source, key=key)

    def plan(self, function: Callable[..., Any], **settings: Any) -> Any:
        """A planning function's answer, computed again only when something has changed."""
        key = (self.key, *settings.items())
        compute = partial(function, self.source, time_unit=self.time_unit, **settings)
        return parts.remember(function.__name__, key, compute)

    def time_input(self, label: str, means: float, name: str) -> float:
        """A length of time. Its value is kept for as long as the time scale stays the same."""
        start = float(f"{means * self.life:.1g}")
        return fields.number(label, start, f"plan_{name}_{start}", unit=self.time_unit, step=start / 10)

    def optional_time(self, label: str, name: str, meaning: str) -> float | None:
        """A length of time that may be left empty. Its value is kept for as long as the time unit stays the same."""
        unit, step = self.time_unit, float(f"{self.life / 10:.1g}")
        return fields.number(label, None, f"plan_{name}_{unit}", unit=unit, step=step, help=meaning)

    def assets_input(self, name: str) -> int:
        """A number of assets."""
        return st.number_input("Assets", 1, value=self.assets, key=f"plan_{name}_{self.assets}", **fields.KEPT)
