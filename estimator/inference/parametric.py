"""Estimates within a named family, and the ranking of the families."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from estimator._util.arrays import Floats
from estimator._util.errors import LogError
from estimator.data.log import InspectionLog
from estimator.distributions import Curves
from estimator.distributions.draws import Draws
from estimator.distributions.families import FAMILIES, Exponential, Family, Weibull
from estimator.inference.estimate import Estimate, FamilyScore
from estimator.inference.family_posterior import FamilyPosterior, fit_family
from estimator.inference.limits import log_warnings, require_a_failure, with_extrapolation_warning
from estimator.inference.shape import judge_shape
from estimator.processes import process_of
from estimator.processes.levels import Level
from estimator.processes.never import CONSTANT_RATE_ASSUMED, FAMILY_NEEDS_AGES
from estimator.processes.scorer import Scorer

N_DRAWS = 512
#: How strongly an MTBF below the inspection interval is held against a distribution. See docs/models/lives.md.
#: It was chosen with the cases of benchmarks/accuracy.py in view.
_PREFERENCE = 1.5
#: With fewer failures than this the prior of the shape would decide the intervals, so they also cover a weaker one.
_ENOUGH_FOR_THE_PRIOR = 20


@dataclass(frozen=True, eq=False)
class Fits:
    """The families fitted to one log, all on the same scorer so that their evidence compares."""

    log: InspectionLog
    #: The part of the log that its process can use, and the scorer of that part.
    usable: InspectionLog
    scorer: Scorer
    level: Level
    #: The reader's notes, and the warnings that hold for every family.
    warnings: tuple[str, ...]
    posteriors: dict[str, FamilyPosterior] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, log: InspectionLog, families: list[type[Family]]) -> Fits:
        """Fit each family. One that fails is recorded, and does not stop the others."""
        process = process_of(log)
        require_a_failure(log)
        usable, notes = process.informative_part(log)
        require_a_failure(usable)
        warnings, problems = [*log_warnings(usable), *notes], {}
        if process.needs_constant_rate(usable):
            warnings.append(CONSTANT_RATE_ASSUMED)
            problems = {name: FAMILY_NEEDS_AGES for name, family in FAMILIES.items() if family is not Exponential}
        fits = cls(log, usable, process.scorer(usable), process.level(usable), tuple(warnings), problems=problems)
        possible = [family for family in families if family.name not in problems]
        if not possible:
            raise LogError(problems[families[0].name])
        pilot = Weibull if Weibull in possible else possible[0]
        fits._add(pilot)
        if pilot is not Exponential and pilot.name in fits.posteriors:
            posterior = fits.posteriors[pilot.name]
            if finer := fits.scorer.finer(float(np.exp(posterior.shapes(1)[0]) * posterior.best().means[0])):
                fits = replace(fits, scorer=finer, posteriors={})
                fits._add(pilot)
        for family in possible:
            if family is not pilot:
                fits._add(family)
        if not fits.posteriors:
            raise LogError(" ".join(fits.problems.values()))
        return fits

    def _add(self, family: type[Family]) -> None:
        try:
            self.posteriors[family.name] = fit_family(family, self.scorer, self.level)
        except (ValueError, ArithmeticError) as error:
            self.problems[family.name] = f"The {family.title} fit failed: {error}"

    def __getstate__(self) -> dict[str, object]:
        """An estimate keeps its fits for the ranking. That needs no scorer, whose closures cannot be pickled."""
        return vars(self) | {"scorer": None}

    def family_draws(self, name: str, size: int) -> tuple[Family, Floats, Floats]:
        """Draws from one family under a cautious prior, their dispersions, and weights that restore the usual prior."""
        power = min(self.log.n_failures / _ENOUGH_FOR_THE_PRIOR, 1) ** 2
        posterior = self.posteriors[name]
        dispersion = posterior.shapes(size, power)
        weights = np.exp((1 - power) * self.level.dispersion.log_prior(dispersion))
        return posterior.draws(size, power), dispersion, weights / weights.mean()

    def weighed(self, curves: Curves, weights: Floats) -> Draws:
        """Draws with their weights, times the preference for fewer hidden failures."""
        return Draws(curves, weights * preference(self.usable, curves.means))

    def estimate(self, name: str) -> Estimate:
        """The estimate within one of the fitted families."""
        posterior = self.posteriors[name]
        members, dispersion, weights = self.family_draws(name, N_DRAWS)
        draws = self.weighed(members, weights)
        best = posterior.best(float(draws.centre(dispersion[None])[0]))
        shape, warnings = None, list[str]()
        if posterior.family is not Exponential:
            shape, warnings = judge_shape(self.usable, draws, [posterior])
        fit = Estimate(
            self.log,
            name,
            f"Assumes that the time between failures is {posterior.family.adjective}. "
            "The intervals do not allow for another family.",
            (*self.warnings, *warnings),
            curve=best,
            _draws=draws,
            shape=shape,
            parameters={key: float(values[0]) for key, values in best.parameters().items()},
            distribution=best.frozen(),
        )
        return with_extrapolation_warning(fit)

    def ranking(self) -> tuple[FamilyScore, ...]:
        """All families, best first."""
        chances = special.softmax([posterior.log_evidence for posterior in self.posteriors.values()])
        scores = [
            FamilyScore(name, float(chance), self.posteriors[name].log_likelihood, self.estimate(name))
            for chance, name in sorted(zip(chances, self.posteriors, strict=True), reverse=True)
        ]
        failed = {name: problem for name, problem in self.problems.items() if name in FAMILIES}
        return (*scores, *(FamilyScore(name, None, None, None, problem) for name, problem in failed.items()))


def preference(log: InspectionLog, means: Floats) -> Floats:
    """The weight of distributions with these means. Where a log can hide failures, it favours those that hide fewer."""
    strength = _PREFERENCE if log.kind == "indicator" and log.upkeep.policy.hides_failures else 0
    return np.hypot(1, log.widths.mean() / means) ** (-2 * strength)


def rank_families(log: InspectionLog) -> tuple[FamilyScore, ...]:
    """Fit the exponential, Weibull, gamma and lognormal, and list them by their evidence, best first.

    Parameters
    ----------
    log : InspectionLog

    Returns
    -------
    tuple of FamilyScore
        Each has the ``family``, its ``probability``, its ``log_likelihood`` and its ``estimate``.

    Examples
    --------
    >>> import estimator as es
    >>> from scipy import stats
    >>> log = es.simulate_log(stats.lognorm(0.7), period=2000, interval=0.2, rng=1)
    >>> rank_families(log)[0].family
    'lognormal'
    """
    return Fits.of(log, list(FAMILIES.values())).ranking()
