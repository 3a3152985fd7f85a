"""The default method: an average over the four families and two flexible curves, each weighted by its evidence."""

from dataclasses import replace

import numpy as np
from scipy import special

from estimator._util.arrays import Floats, even_shares
from estimator._util.errors import WarningText
from estimator._util.heap import reserve_on_heap
from estimator._util.text import share_text
from estimator.data.log import InspectionLog
from estimator.distributions import Lifetimes, Pool, StepHazards
from estimator.distributions.draws import Draws
from estimator.distributions.families import FAMILIES
from estimator.inference.estimate import Estimate
from estimator.inference.flexible import MAX_DRAWS, FlexibleFit, Freedom, HazardModel, resample
from estimator.inference.limits import with_extrapolation_warning
from estimator.inference.parametric import N_DRAWS, Fits
from estimator.inference.shape import UNKNOWN_SHAPE, judge_shape
from estimator.processes import process_of

#: Each candidate's chance before the log is seen. These and the priors of the flexible curves were chosen with the
#: cases of benchmarks/accuracy.py in view, beside nine other shapes.
PRIOR = {"exponential": 0.1, "weibull": 0.35, "gamma": 0.1, "lognormal": 0.15, "bent": 0.15, "wavy": 0.15}
#: One curve may bend either way. The other may also wave, and leans to the concave plot of the gamma and lognormal.
_FLEXIBLE = {"bent": Freedom(waves=3, roughness=0.15, bend=(0, 0.6)), "wavy": Freedom(10, 1.2, (0.35, 0.35))}
#: No candidate is exactly true, so the evidence overstates its case. The intervals count it only to this power.
_TEMPERING = 0.4
_BLIND = "Below one inspection interval, and beyond the oldest age seen, the curve is extrapolated."
#: From this share of failed intervals on, much of the distribution lies below one interval.
_COARSE = 0.3
#: With less information on the level than this, a flexible curve has nothing to go on.
_LEAST_INFORMATION = 4
#: The draws with wear-out beyond the oldest age, as a share of the others; and the range of its delay, in oldest ages.
_UNSEEN_WEAR_OUT = 0.2
_DELAYS = (0.4, 4)
_LATER_AGES = np.geomspace(1.1, 16, 24)

#: For each flexible curve, its draws and the logs of their importance weights.
_Samples = dict[str, tuple[StepHazards, Floats]]


@reserve_on_heap()
def estimate_auto(log: InspectionLog) -> Estimate:
    """Estimate without assuming a family."""
    fits = Fits.of(log, list(FAMILIES.values()))
    process, usable = process_of(log), fits.usable
    seen = process.ages_seen(usable)
    evidence = {name: posterior.log_evidence for name, posterior in fits.posteriors.items()}
    samples = flexible_samples(fits, evidence, seen.youngest)
    weights, draws = _weights(evidence), _pooled_draws(fits, samples, evidence, N_DRAWS)
    if process.needs_constant_rate(usable):
        basis = "Assumes that failures come at random, since nothing else can be fitted without the ages."
        return Estimate(log, "auto", basis, fits.warnings, None, draws, UNKNOWN_SHAPE, _make_ranking=fits.ranking)

    # The exponential is left out of the verdict: a small log favours it for being simple, not for being right.
    shaped = {name: value for name, value in evidence.items() if name != "exponential"} or evidence
    support = _weights(shaped)
    leader = max(fits.posteriors.values(), key=lambda fit: fit.log_evidence)
    supported = [
        fit
        for name, fit in fits.posteriors.items()
        if support.get(name, 0) > 0.15 or (fit is leader and fit.peaks_at_edge)
    ]
    shaped_draws = draws if weights.get("exponential", 0) < 1e-4 else _pooled_draws(fits, samples, shaped, 192)
    shape, warnings = judge_shape(usable, shaped_draws, supported)
    may_hide = log.kind == "indicator" and log.upkeep.policy.hides_failures
    if _flexible_share(weights) > 0.5 and may_hide and log.n_failed > _COARSE * log.n_intervals:
        text = (
            "The shape is no standard one, and the inspections are far apart. Failures soon after a repair may go "
            "unseen, so the MTBF could lie below its interval. Inspect more often, or count the failures."
        )
        warnings.append(WarningText(text, "what-if"))
    if not seen.fixes_mean:
        draws = with_unseen_wear_out(draws, seen.oldest)
    all_warnings = (*fits.warnings, *warnings, *fits.problems.values())
    fit = Estimate(log, "auto", basis_of(weights), all_warnings, None, draws, shape, _make_ranking=fits.ranking)
    log_evidence = special.logsumexp([value + np.log(PRIOR[name]) for name, value in evidence.items()])
    return with_extrapolation_warning(replace(fit, log_evidence=float(log_evidence)))


def _pooled_draws(fits: Fits, samples: _Samples, evidence: dict[str, float], size: int) -> Draws:
    """Draws that follow the tempered evidence, which widens the intervals. Their weights restore the full evidence."""
    chances, cautious = _weights(evidence), _weights(evidence, _TEMPERING)
    cuts = np.round(np.cumsum([0, *cautious.values()]) * size).astype(int)
    sizes = {name: int(n) for name, n in zip(cautious, np.diff(cuts), strict=True) if n}
    parts: list[Lifetimes] = []
    weights = []
    for name, n in sizes.items():
        if name in samples:
            parts.append(resample(*samples[name], n))
            weights.append(np.full(n, chances[name] / n))
        else:
            members, _, own_weights = fits.family_draws(name, n)
            parts.append(members)
            weights.append(own_weights * chances[name] / n)
    return fits.weighed(Pool(tuple(parts)), np.concatenate(weights))


def with_unseen_wear_out(draws: Draws, oldest_age: float) -> Draws:
    """The draws, and some more in which wear-out sets in beyond the oldest age, where the log cannot object.

    The new ones carry no weight in the estimate. They only keep its intervals from promising a long life.
    """
    size = round(_UNSEEN_WEAR_OUT * draws.curves.means.size)
    edges = oldest_age * np.concatenate([[0], np.geomspace(1e-6, 0.05, 12), np.geomspace(0.07, 1, 16), _LATER_AGES])
    # The added cumulative hazard is ((age − oldest) / delay)³, with delays spread evenly in their logarithm.
    delays = oldest_age * _DELAYS[0] * (_DELAYS[1] / _DELAYS[0]) ** even_shares(size)[1]
    added = (np.maximum(edges - oldest_age, 0)[:, None] / delays) ** 3
    cumulative = np.minimum(-draws.sample(size).log_sf(edges), 1e6) + added
    rates = np.maximum(np.diff(cumulative, axis=0) / np.diff(edges)[:, None], 1e-30 / oldest_age)
    assert isinstance(draws.curves, Lifetimes)
    assert draws.preference is not None
    return Draws(Pool((draws.curves, StepHazards(edges[:-1], rates))), np.append(draws.preference, np.zeros(size)))


def _weights(evidence: dict[str, float], power: float = 1) -> dict[str, float]:
    chances = special.softmax([power * value + np.log(PRIOR[name]) for name, value in evidence.items()])
    return dict(zip(evidence, chances, strict=True))


def _flexible_share(weights: dict[str, float]) -> float:
    return sum(weights.get(name, 0) for name in _FLEXIBLE)


def flexible_samples(fits: Fits, evidence: dict[str, float], youngest_age: float) -> _Samples:
    """Weighted draws of the flexible curves that the log supports. Their evidence is added to ``evidence``."""
    if "weibull" not in fits.posteriors or fits.level.information < _LEAST_INFORMATION:
        return {}
    pilot = fits.posteriors["weibull"].best()
    samples = {}
    for name, freedom in _FLEXIBLE.items():
        try:
            fit = FlexibleFit.of(HazardModel(pilot, youngest_age, freedom.waves), fits.scorer, fits.level, freedom)
            rough_evidence = fit.log_evidence()
            share = _weights({**evidence, name: rough_evidence}, _TEMPERING)[name]
            if share * N_DRAWS > 1:
                drawn, log_weights = samples[name] = fit.sample(2 * int(np.clip(share, 0.1, 0.6) * MAX_DRAWS / 2))
                evidence[name] = rough_evidence + float(special.logsumexp(log_weights)) - np.log(drawn.means.size)
        except (ValueError, ArithmeticError) as error:
            fits.problems[name] = f"A flexible curve could not be fitted, so the intervals may be too narrow: {error}"
    return samples


def basis_of(weights: dict[str, float]) -> str:
    """What an average over shapes relies on. The weight that the families leave is the flexible curves'."""
    shares = {FAMILIES[name].adjective: weight for name, weight in weights.items() if name in FAMILIES}
    shares["a flexible curve of no named family"] = 1 - sum(shares.values())
    ranked = sorted(shares.items(), key=lambda item: -item[1])
    listed = ", ".join(f"{name} {share_text(share, plain=True)}" for name, share in ranked if share >= 0.005)
    return f"Assumes no family. It averages the shapes that explain the log, each by its evidence: {listed}. " + _BLIND
