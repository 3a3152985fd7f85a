"""The default method: an average over the four families and two flexible curves, each weighted by its evidence."""

import numpy as np
from scipy import special

from estimator.arrays import Floats
from estimator.lifetimes import Lifetimes, Pool, StepHazards
from estimator.lifetimes.families import FAMILIES
from estimator.log import InspectionLog
from estimator.methods.doubts import log_doubts
from estimator.methods.flexible import MAX_DRAWS, FlexibleFit, Freedom, HazardModel, resample
from estimator.methods.parametric import N_DRAWS, Fits
from estimator.methods.shape import judge_shape
from estimator.result import Draws, Estimate

#: Each candidate's chance before the log is seen.
PRIOR = {"exponential": 0.1, "weibull": 0.35, "gamma": 0.1, "lognormal": 0.15, "bent": 0.15, "wavy": 0.15}
#: One curve may bend either way. The other may also wave, and leans to the concave plot of the gamma and lognormal.
_FLEXIBLE = {"bent": Freedom(waves=3, roughness=0.15, bend=(0, 0.6)), "wavy": Freedom(10, 1.2, (0.35, 0.35))}
#: No candidate is exactly true, so the evidence overstates its case. The intervals count it only to this power.
_TEMPERING = 0.4
_BLIND = "Below one inspection interval the curve is extrapolated."
#: From this share of failed intervals on, much of the distribution lies below one interval.
_COARSE = 0.3
#: With less information on the level than this, a flexible curve has nothing to go on.
_LEAST_INFORMATION = 4


def estimate_auto(log: InspectionLog) -> Estimate:
    """Estimate without assuming a family."""
    fits = Fits.of(log, list(FAMILIES.values()))
    evidence = {name: posterior.log_evidence for name, posterior in fits.posteriors.items()}
    samples = _flexible_samples(fits, evidence)
    weights = _weights(evidence)

    def pool(evidence: dict[str, float], size: int) -> Draws:
        # Draws follow the tempered evidence, which widens the intervals. Their weights restore the full evidence.
        chances, cautious = _weights(evidence), _weights(evidence, _TEMPERING)
        cuts = np.round(np.cumsum([0, *cautious.values()]) * size).astype(int)
        sizes = {name: int(n) for name, n in zip(cautious, np.diff(cuts), strict=True) if n}
        parts: list[Lifetimes] = [
            resample(*samples[name], n) if name in samples else fits.posteriors[name].draws(n)
            for name, n in sizes.items()
        ]
        each = np.repeat([chances[name] / n for name, n in sizes.items()], list(sizes.values()))
        return fits.weighed(Pool(tuple(parts)), each)

    draws = pool(evidence, N_DRAWS)
    # The exponential is left out of the verdict: a small log favours it for being simple, not for being right.
    shaped = {name: value for name, value in evidence.items() if name != "exponential"} or evidence
    support = _weights(shaped)
    leader = max(fits.posteriors.values(), key=lambda fit: fit.log_evidence)
    supported = [
        fit
        for name, fit in fits.posteriors.items()
        if support.get(name, 0) > 0.15 or (fit is leader and fit.peaks_at_edge)
    ]
    shape, doubts = judge_shape(log, draws if weights.get("exponential", 0) < 1e-4 else pool(shaped, 192), supported)
    if _flexible_share(weights) > 0.5 and log.kind == "indicator" and log.n_failed > _COARSE * log.n_intervals:
        doubts.append(
            "The shape is no standard one, and the inspections are far apart. Failures soon after a repair may go "
            "unseen, so the MTBF could lie below its interval."
        )
    warnings = (*log_doubts(log), *doubts, *fits.problems.values())
    return Estimate(log, "auto", _basis(weights), warnings, None, draws, shape, _make_ranking=fits.ranking)


def _weights(evidence: dict[str, float], power: float = 1) -> dict[str, float]:
    chances = special.softmax([power * value + np.log(PRIOR[name]) for name, value in evidence.items()])
    return dict(zip(evidence, chances, strict=True))


def _flexible_share(weights: dict[str, float]) -> float:
    return sum(weights.get(name, 0) for name in _FLEXIBLE)


def _flexible_samples(fits: Fits, evidence: dict[str, float]) -> dict[str, tuple[StepHazards, Floats]]:
    """Weighted draws of the flexible curves that the log supports. Their evidence is added to ``evidence``."""
    if "weibull" not in fits.posteriors or fits.level.information < _LEAST_INFORMATION:
        return {}
    pilot, interval = fits.posteriors["weibull"].best(), fits.scorer.log.typical_interval
    samples = {}
    for name, freedom in _FLEXIBLE.items():
        try:
            fit = FlexibleFit.of(HazardModel(pilot, interval, freedom.waves), fits.scorer, fits.level, freedom)
            rough_evidence = fit.log_evidence()
            share = _weights({**evidence, name: rough_evidence}, _TEMPERING)[name]
            if share * N_DRAWS > 1:
                drawn, log_weights = samples[name] = fit.sample(2 * int(np.clip(share, 0.1, 0.6) * MAX_DRAWS / 2))
                evidence[name] = rough_evidence + float(special.logsumexp(log_weights)) - np.log(drawn.means.size)
        except (ValueError, ArithmeticError) as error:
            fits.problems[name] = f"A flexible curve could not be fitted, so the intervals may be too narrow: {error}"
    return samples


def _basis(weights: dict[str, float]) -> str:
    shares = {FAMILIES[name].adjective: weight for name, weight in weights.items() if name in FAMILIES}
    shares["a flexible curve of no named family"] = _flexible_share(weights)
    ranked = sorted(shares.items(), key=lambda item: -item[1])
    listed = ", ".join(f"{name} {share:.0%}" for name, share in ranked if share >= 0.005)
    return f"Assumes no family. It averages the shapes that explain the log, each by its evidence: {listed}. " + _BLIND
