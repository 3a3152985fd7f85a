"""What a proof-test plan knows of the lives: a distribution, an estimate, a clean log's bound, or a design's MTBF.

A design's MTBF serves records with few failures or none. It is a gamma prior on a constant failure rate, which is worth
a failures in the time a · MTBF. With x failures in a time T and tests that are close together, the posterior is
gamma(a + x, a · MTBF + T). Here the likelihood also allows for not knowing when in its interval each failure occurred,
and for tests that can find only a share of the failures.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special, stats

from estimator._util.arrays import Floats, pooled
from estimator._util.errors import LogError
from estimator._util.text import count_text, counted, duration, level_text, share_text
from estimator.data.log import InspectionLog
from estimator.data.routine import routine_interval
from estimator.distributions.draws import Draws
from estimator.distributions.families import Exponential
from estimator.estimation import estimate
from estimator.fleet import FleetEstimate
from estimator.inference.estimate import Estimate
from estimator.planning.posterior import LifePosterior, Source, require_between
from estimator.planning.proof_test.group import Group
from estimator.processes.planned_replacements import ReplacementRule

#: The draws of an estimate that are used. Following the rounds after an overhaul costs far more for each.
_DRAWS, _DRAWS_WITH_OVERHAUL = 128, 64
#: A warning is raised if the log's own missed failures lengthen the fitted life by more than this share.
_NOTICEABLE_DELAY = 0.05
#: The posterior is tabulated at so many rates, leaving out this chance on either side, and cut into so many draws.
_POINTS, _NEGLIGIBLE, _RATES = 4000, 1e-9, 256
#: The log contradicts the design if, at the design's rate, so many failures or so few have less than this chance.
_UNLIKELY = 0.05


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
        posterior, design = _updated_design(log, mtbf, weight, group.coverage)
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


@dataclass(frozen=True)
class DesignCheck:
    """How a log and a design's MTBF share in an answer, and whether they agree."""

    sentence: str
    #: One over the expected failure rate, from the design and the log together. It counts all failures.
    mtbf: float
    #: The log's share of the evidence: its time of service against the time that the design is worth.
    log_share: float
    #: The failures that the log holds, and those that it would be expected to hold at the design's rate.
    failures: int
    expected_failures: float
    #: Whether those differ by more than chance explains, in either direction.
    contradicted: bool

    @property
    def is_too_hopeful(self) -> bool:
        """Whether the log holds clearly more failures than the design allows."""
        return self.contradicted and self.failures > self.expected_failures


def _updated_design(
    log: InspectionLog, mtbf: float, weight: float, coverage: float
) -> tuple[LifePosterior, DesignCheck]:
    """The posterior of the lives that the tests can see, and what the log says of the design."""
    mtbf = require_between("design MTBF", mtbf, 1e-100, 1e100)
    weight = require_between("weight of the design, in failures,", weight, 0.0999, 1e6)
    design_time = weight * mtbf / coverage
    rates = _drawn_rates(log, weight, design_time)
    lifetimes = Exponential(np.ones(_RATES), 1 / rates)

    widths = log.widths[log.at_risk]
    hazards = widths * coverage / mtbf
    seen = stats.poisson(hazards.sum()) if log.kind == "count" else stats.binom(widths.size, -np.expm1(-hazards).mean())
    failures, expected = log.n_failures, float(seen.mean())
    contradicted = bool(min(seen.cdf(failures), seen.sf(failures - 1)) < _UNLIKELY)
    together, log_share = float(coverage / rates.mean()), float(widths.sum() / (widths.sum() + design_time))
    sentence = (
        f"The log holds {counted(failures, 'failure')}, where the design MTBF of {duration(mtbf, log.time_unit)} leads "
        f"one to expect {count_text(expected)}. Chance {'does not explain' if contradicted else 'can explain'} the "
        f"difference. Together they give an MTBF of {duration(together, log.time_unit)}, with {share_text(log_share)} "
        "of the weight on the log."
    )
    check = DesignCheck(sentence, together, log_share, failures, expected_failures=expected, contradicted=contradicted)
    return LifePosterior(lifetimes, Draws(lifetimes, np.ones(_RATES)), None, log.time_unit), check


def _drawn_rates(log: InspectionLog, design_failures: float, design_time: float) -> Floats:
    """Equally likely rates of the failures that tests find. Each is the mean of its slice of the posterior."""
    # A yes/no log does not tell how long a unit worked in an interval in which it failed.
    is_open = (log.new_failures > 0) & (log.kind == "indicator")
    failures, time = design_failures + log.n_failures, design_time + log.widths[log.at_risk & ~is_open].sum()
    open_widths = log.widths[is_open & (log.widths > 0)]
    lowest = stats.gamma.ppf(_NEGLIGIBLE, failures) / (time + open_widths.sum())
    rates = np.geomspace(lowest, stats.gamma.isf(_NEGLIGIBLE, failures) / time, _POINTS)
    log_density = failures * np.log(rates) - rates * time
    if open_widths.size:
        # Such an interval has the likelihood 1 − exp(−rate · width), of which the factor "rate" is counted above.
        widths, repeats = np.unique(pooled(open_widths, np.log(open_widths) / 0.02), return_counts=True)
        log_density += np.log(special.exprel(-np.outer(rates, widths))) @ repeats
    chances = special.softmax(log_density)
    below, rate_below = np.append(0, chances.cumsum()), np.append(0, (chances * rates).cumsum())
    return np.diff(np.interp(np.linspace(0, 1, _RATES + 1), below, rate_below)) * _RATES
