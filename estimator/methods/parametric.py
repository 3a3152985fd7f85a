"""Estimates within a named family, and the ranking of the families."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimator.arrays import Floats
from estimator.errors import LogError
from estimator.lifetimes import Curves
from estimator.lifetimes.families import FAMILIES, Exponential, Family, Weibull
from estimator.log import InspectionLog
from estimator.methods.doubts import log_doubts, require_a_failure
from estimator.methods.level import Level
from estimator.methods.posterior import Posterior, fit_family
from estimator.methods.shape import judge_shape
from estimator.processes.at_once.scorer import Scorer
from estimator.result import Draws, Estimate, FamilyScore

N_DRAWS = 512
#: How strongly an MTBF below the inspection interval is held against a distribution. See docs/method.md.
_PREFERENCE = 1.5
#: A family this far behind in log-likelihood gets no weight.
_HOPELESS = 25
#: Cells wider than this share of the fitted standard deviation blur the shape.
_COARSEST_CELL = 0.7


@dataclass(frozen=True, eq=False)
class Fits:
    """The families fitted to one log, all on the same scorer so that their evidence compares."""

    scorer: Scorer
    level: Level
    posteriors: dict[str, Posterior]
    problems: dict[str, str]

    @classmethod
    def of(cls, log: InspectionLog, families: list[type[Family]]) -> Fits:
        """Fit each family. One that fails is recorded, and does not stop the others.

        One that is hopelessly behind the first is put off until the ranking needs it.
        """
        require_a_failure(log)
        fits = cls(Scorer(log), Level.of(log), {}, {})
        pilot = Weibull if Weibull in families else families[0]
        fits._add(pilot)
        if pilot is not Exponential and pilot.name in fits.posteriors:
            posterior = fits.posteriors[pilot.name]
            deviation = np.exp(posterior.median_log_cv) * posterior.best().means[0]
            excess = fits.scorer.cell_width / (_COARSEST_CELL * deviation)
            if excess > 1 and fits.scorer.refinable:
                fits = cls(Scorer(log, refinement=min(1.6 * excess, 4)), fits.level, {}, {})
                fits._add(pilot)
        for family in families:
            if family is not pilot:
                leaders = [posterior.log_likelihood for posterior in fits.posteriors.values()]
                fits._add(family, max(leaders, default=-np.inf) - _HOPELESS)
        if not fits.posteriors:
            raise LogError(" ".join(fits.problems.values()))
        return fits

    def _add(self, family: type[Family], floor: float = -np.inf) -> None:
        try:
            if posterior := fit_family(family, self.scorer, self.level, floor):
                self.posteriors[family.name] = posterior
        except (ValueError, ArithmeticError) as error:
            self.problems[family.name] = f"The {family.title} fit failed: {error}"

    def weighed(self, curves: Curves, weights: Floats | float = 1) -> Draws:
        """Draws with their weights, times the preference for fewer hidden failures. Counts hide none."""
        strength = 0 if self.level.counted else _PREFERENCE
        return Draws(curves, weights * (1 + (self.level.widths.mean() / curves.means) ** 2) ** -strength)

    def estimate(self, name: str) -> Estimate:
        """The estimate within one of the fitted families."""
        log, posterior = self.scorer.log, self.posteriors[name]
        log_cv = posterior.shapes(N_DRAWS)
        draws = self.weighed(posterior.draws(N_DRAWS))
        best = posterior.best(float(draws.centre(log_cv[None])[0]))
        shape, doubts = (None, []) if posterior.family is Exponential else judge_shape(log, draws, [posterior])
        return Estimate(
            log,
            name,
            f"Assumes that the time between failures is {posterior.family.adjective}. "
            "The intervals do not allow for another family.",
            (*log_doubts(log), *doubts),
            best,
            draws,
            shape,
            {key: float(values[0]) for key, values in best.parameters().items()},
            best.frozen(),
        )

    def ranking(self) -> tuple[FamilyScore, ...]:
        """All families, best first."""
        for name, family in FAMILIES.items():
            if name not in self.posteriors and name not in self.problems:
                self._add(family)
        chances = special.softmax([posterior.log_evidence for posterior in self.posteriors.values()])
        scores = [
            FamilyScore(name, float(chance), self.posteriors[name].log_likelihood, self.estimate(name))
            for chance, name in sorted(zip(chances, self.posteriors, strict=True), reverse=True)
        ]
        failed = {name: problem for name, problem in self.problems.items() if name in FAMILIES}
        return (*scores, *(FamilyScore(name, None, None, None, problem) for name, problem in failed.items()))


def rank_families(log: InspectionLog) -> tuple[FamilyScore, ...]:
    """Fit the exponential, Weibull, gamma and lognormal, and list them by their evidence, best first.

    >>> import estimator as es
    >>> from scipy import stats
    >>> log = es.simulate_log(stats.lognorm(0.7), period=2000, interval=0.2, rng=1)
    >>> rank_families(log)[0].family
    'lognormal'
    """
    return Fits.of(log, list(FAMILIES.values())).ranking()
