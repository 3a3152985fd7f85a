"""What a proof-test plan knows of the lives: a distribution, an estimate, a clean log's bound, or a design's MTBF."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from scipy import stats

from estimator._util.errors import LogError
from estimator._util.text import duration, level_text, share_text
from estimator.data.log import InspectionLog
from estimator.data.routine import routine_interval
from estimator.distributions.draws import Draws
from estimator.estimation import estimate
from estimator.fleet import FleetEstimate
from estimator.inference.estimate import Estimate
from estimator.planning.posterior import LifePosterior, Source
from estimator.planning.proof_test.design import DesignCheck, with_design
from estimator.planning.proof_test.group import Group
from estimator.processes.planned_replacements import ReplacementRule

#: The draws of an estimate that are used. Following the rounds after an overhaul costs far more for each.
_DRAWS, _DRAWS_WITH_OVERHAUL = 128, 64
#: A warning is raised if the log's own missed failures lengthen the fitted life by more than this share.
_NOTICEABLE_DELAY = 0.05


@dataclass(frozen=True, eq=False)
class LifeEvidence:
    """The lives to plan from, and what has to be said of them."""

    posterior: LifePosterior
    warnings: tuple[str, ...]
    #: The words that open the answer, if it does not rest on a distribution or an estimate alone.
    opening: str = ""
    is_bound: bool = False
    design: DesignCheck | None = None

    @classmethod
    def of(cls, source: Source | InspectionLog, group: Group, confidence_level: float, time_unit: str) -> LifeEvidence:
        """The evidence of the source alone."""
        if isinstance(source, InspectionLog) and source.n_failed == 0:
            mean, unit = source.observed_time / -math.log1p(-confidence_level), source.time_unit
            opening = (
                f"With no failure in {duration(source.observed_time, unit)} of service, the MTBF is at least "
                f"{duration(mean * group.coverage, unit)} at {level_text(confidence_level)} confidence. On that bound"
            )
            warning = "The bound assumes a constant failure rate. A clean log cannot show wear-out that is yet to come."
            return cls(LifePosterior.of(stats.expon(scale=mean), unit), (warning,), opening, is_bound=True)
        posterior = LifePosterior.of(estimate(source) if isinstance(source, InspectionLog) else source, time_unit)
        posterior.require_a_rate()
        warnings = posterior.warnings + (_late_finds(posterior.fit.log, posterior.mean, group) if posterior.fit else ())
        return cls(posterior.thinned(_DRAWS_WITH_OVERHAUL if group.has_overhaul else _DRAWS), warnings)

    @classmethod
    def with_design(cls, source: Source | InspectionLog, group: Group, mtbf: float, weight: float) -> LifeEvidence:
        """The evidence of a design's MTBF and the source's log together."""
        log = log_behind(source)
        if log is None:
            raise LogError(
                "A design MTBF is updated by a log, so give a log or its estimate, and not a distribution. "
                "To plan from the design alone, give stats.expon(scale=design_mtbf) as the source."
            )
        posterior, design = with_design(log, mtbf, weight, group.coverage)
        warnings: tuple[str, ...] = (
            "A design MTBF stands for a constant failure rate, so this plan allows for no wear-out.",
            *_late_finds(log, design.mtbf / group.coverage, group),
        )
        verdict = "contradicts the design" if design.contradicted else "does not rule out the design MTBF"
        if design.is_too_hopeful:
            warnings = (
                "The log contradicts the design: it holds clearly more failures than the design MTBF allows, so this "
                "plan is too hopeful. Plan from the log alone.",
                *warnings,
            )
        elif design.contradicted:
            verdict += " with fewer failures"
        opening = f"The log {verdict}, and gives {share_text(design.log_share)} of this answer. On both together"
        return cls(posterior, warnings, opening, design=design)

    def under(self, rule: ReplacementRule | None, group: Group) -> LifeEvidence:
        """The evidence of a log with planned replacements, and words for those of them that the group follows."""
        if rule is None:
            return self
        posterior, warnings, clause = self.posterior, self.warnings, ""
        age = duration(rule.usual_age, posterior.time_unit)
        if rule.at_every_inspection:
            clause = "with each unit renewed at every test, as in the log"
        elif group.overhaul == rule.usual_age:
            clause = f"with an overhaul every {age}, as in the log"
        if rule.shows_one_age and posterior.fit:
            lifetimes = rule.as_shown(posterior.lifetimes)
            posterior = replace(posterior, lifetimes=lifetimes, draws=Draws(lifetimes, posterior.draws.preference))
            warnings += (
                f"Every unit was tested at an age of about {age}, so the log cannot tell when before that the failures "
                "came. The plan takes them to come at a constant rate. If they come just after a renewal, the "
                "unavailability is up to twice as high, and testing sooner is the way to find out.",
            )
        opening = ", ".join(filter(None, [self.opening, clause]))
        return replace(self, posterior=posterior, warnings=warnings, opening=opening)


def log_behind(source: Source | InspectionLog) -> InspectionLog | None:
    """The log that a source is, or was fitted to. None for a distribution."""
    if isinstance(source, Estimate | FleetEstimate):
        return source.log
    return source if isinstance(source, InspectionLog) else None


def _late_finds(log: InspectionLog, mean: float, group: Group) -> tuple[str, ...]:
    """The warning that a fit has counted the time for which failures were missed as part of the lives."""
    delay = group.misses_per_find * routine_interval(log) if group.detection < 1 else 0
    if delay <= _NOTICEABLE_DELAY * mean:
        return ()
    return (
        f"If the log's own tests missed as often, they found each failure {duration(delay, log.time_unit, 2)} late on "
        "average. The real lives are then that much shorter than the fitted ones, so test somewhat more often.",
    )
