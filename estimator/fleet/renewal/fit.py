"""From a log to the posterior of a fleet."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from estimator._util.arrays import Floats, Ints, even_picks, even_shares
from estimator._util.errors import LogError
from estimator.data.log import InspectionLog
from estimator.data.summary import unlisted_assets
from estimator.distributions import Pool, Rescaled
from estimator.distributions.families import FAMILIES, Exponential, Family, Weibull
from estimator.fleet.attributes import attribute_warnings
from estimator.fleet.clocks import TRENDS, Trend, of_assets, on_clock, rescaled
from estimator.fleet.design import Design
from estimator.fleet.renewal.estimate import RenewalFleet
from estimator.fleet.renewal.likelihood import scatter
from estimator.fleet.renewal.posterior import FleetPosterior
from estimator.fleet.renewal.search import Cell, Effort, Search, Shapes, rough_weight, total_weight
from estimator.fleet.renewal.step import FittedStep, Step, clock_of
from estimator.fleet.seasons import season_of
from estimator.inference.auto import PRIOR, flexible_samples
from estimator.inference.estimate import every_interval_failed
from estimator.inference.flexible import resample
from estimator.inference.limits import log_warnings, require_a_failure
from estimator.inference.parametric import Fits
from estimator.processes import process_of
from estimator.processes.never import CONSTANT_RATE_ASSUMED, FAMILY_NEEDS_AGES
from estimator.processes.planned_replacements import ReplacementRule

#: The chance of a trend before the log is seen.
_TREND_PRIOR = 0.3
#: A kind of trend with less than the first share of the weight is dropped. With less than the second, only the leading
#: family is fitted under it, and stands for the others.
_NEGLIGIBLE_TREND, _MINOR_TREND = 0.03, 0.4
#: Flexible curves are tried from this many failures on, and kept from this share of the weight on.
_ENOUGH_FOR_FLEXIBLE, _WORTH_KEEPING = 30, 0.1
_FLEXIBLE_CELLS, _FLEXIBLE_DRAWS = 8, 256
#: A fit takes about this many cells without a trend, and as many again for each kind of trend.
_USUAL_CELLS = 25


def fit_renewal_fleet(
    log: InspectionLog,
    *,
    by: list[str],
    trend: str,
    spread: bool,
    method: str,
    seasons: str | bool,
    change: Floats | None,
    effort: Effort,
    progress: Callable[[float], object] | None,
) -> RenewalFleet:
    """The fleet's estimate from its passes and failures. The options are those of ``estimate_fleet``.

    ``change`` holds each asset's time of the change.
    """
    process = process_of(log)
    require_a_failure(log)
    if every_interval_failed(log):
        raise LogError("Every interval failed, so the log cannot tell its assets apart. Inspect more often.")
    season, season_chance = season_of(log, seasons)
    evened = on_clock(log, season.clock) if season else log
    numbered = replace(evened, assets=tuple(map(str, range(log.n_assets))), attributes=None)
    usable, notes = process.informative_part(numbered)
    require_a_failure(usable)
    scored_assets = np.array(usable.assets, dtype=np.int64)
    warnings = [*log_warnings(usable), *notes]
    families = _families(usable, method, warnings)
    # With one life per unit, a spread between units cannot be told from the scatter of the lives themselves.
    spread = bool(spread) and log.n_assets > 1 and log.upkeep.policy.renews
    design, shapes = Design.of(log, by, spread=spread or not log.upkeep.policy.renews), Shapes(process.level(usable))
    warnings += attribute_warnings(log, by)
    trends = _trends(evened, trend, warnings)
    done, expected = 0, _USUAL_CELLS * (1 + len(trends) + 2 * (change is not None))

    def count_cell() -> None:
        nonlocal done
        done += 1
        if progress:
            progress(-float(np.expm1(-1.5 * done / expected)))

    def searches_for(kinds: Sequence[Trend], step: FittedStep | None) -> dict[Trend | None, Search]:
        search = partial(Search, change=step, spread=spread, effort=effort, on_cell=count_cell)
        return {kind: search(usable, scored_assets, design, shapes, kind) for kind in (None, *kinds)}

    fitted = None
    if change is not None:
        times, changed = change.copy(), np.flatnonzero(np.isfinite(change))
        if season:
            times[changed] = season.clock(changed, change[changed])
        step = Step(evened, times)
        cells = _family_cells(searches_for([step], None), families, is_optional=False)
        contrasts = FleetPosterior(usable, cells, design, shapes).coordinates
        fitted = FittedStep.of(evened, step, contrasts, trends)
    searches = searches_for(trends, fitted)
    cells = _family_cells(searches, families, is_optional=trend == "auto")
    flexible, rule = None, ReplacementRule.of(log)
    # Where every unit is tested at one age, the log says nothing of the shape that a flexible curve could follow.
    if len(families) > 1 and usable.n_failures >= _ENOUGH_FOR_FLEXIBLE and not (rule and rule.shows_one_age):
        cells, flexible = _with_flexible_curves(cells, searches, usable, scored_assets, shapes, fitted)
    fleet = RenewalFleet(
        log=log,
        method=method,
        posterior=FleetPosterior(usable, cells, design, shapes, flexible, season, fitted),
        warnings=(*warnings, *design.warnings),
        season_chance=season_chance,
        is_taken_as_random=list(families) == [Exponential],
    )
    if progress:
        progress(1.0)
    return fleet if change is None else fleet.with_change(change)


def _families(log: InspectionLog, method: str, warnings: list[str]) -> dict[type[Family], float]:
    """The families to fit, each with the log of its prior chance."""
    if process_of(log).needs_constant_rate(log):
        if method not in ("auto", "exponential"):
            raise LogError(FAMILY_NEEDS_AGES)
        warnings.append(CONSTANT_RATE_ASSUMED)
        return {Exponential: 0}
    if method != "auto":
        return {FAMILIES[method]: 0}
    if unlisted := unlisted_assets(log):
        warnings.append(
            f"Every asset in this log has failed, and many only once, which suggests that at least {unlisted:,} others "
            "have not failed yet. Without them the log cannot show a pattern, so failures are taken to come at random. "
            "The fleet's total includes first failures of such assets. Add a register, or give the size of the fleet."
        )
        return {Exponential: 0}
    return {family: float(np.log(PRIOR[name])) for name, family in FAMILIES.items()}


def _trends(log: InspectionLog, trend: str, warnings: list[str]) -> list[Trend]:
    """The kinds of trend to try."""
    knows_ages, renews = not np.isnan(log.age).any(), log.upkeep.policy.renews
    if trend == "auto":
        return [kind(log) for name, kind in TRENDS.items() if renews and (name != "age" or knows_ages)]
    if trend == "none":
        return []
    if not renews and (trend == "age" or np.ptp(log.upkeep.installations(log.n_assets)) == 0):
        raise LogError("These units each have one life, so a trend with their age is the shape of that life itself.")
    if trend == "age" and not knows_ages:
        warnings.append("Where an asset's installation is unknown, its age counts from the start of its record.")
    return [TRENDS[trend](log)]


def _family_cells(
    searches: dict[Trend | None, Search], families: dict[type[Family], float], *, is_optional: bool
) -> list[Cell]:
    """The cells of the named families, without a trend if that ``is_optional``, and under each kind of trend."""
    plain, pilot_family = searches[None], Weibull if Weibull in families else next(iter(families))
    pilot = plain.climb_shape(pilot_family, None)
    if plain.refine_for(pilot):
        pilot = plain.climb_shape(pilot_family, pilot)
    trend_prior = np.log(_TREND_PRIOR / max(len(searches) - 1, 1) / (1 - _TREND_PRIOR))
    tops: dict[Trend | None, Cell] = {}
    for kind, search in searches.items():
        if kind is not None:
            search.refine_for(pilot)
            # Eras make the likelihood a little coarser. At no trend both forms stand for the same, which aligns them.
            level = search.cell(pilot_family, pilot.dispersion, 0.0, pilot)
            search.offset = pilot.solution.log_evidence - level.solution.log_evidence + trend_prior
            level = replace(level, dispersion_step=pilot.dispersion_step, log_weight=level.log_weight + search.offset)
            top = search.climb_trend(level, min(5 * kind.prior_scale / np.sqrt(search.n_failures), 0.5))
            if abs(top.coordinate) > 1.5 * top.coordinate_step:
                top = search.climb_shape(pilot_family, top)
                top = search.climb_trend(top, top.coordinate_step)
            tops[kind] = top
    if not tops or is_optional:
        tops[None] = pilot

    shares = dict(zip(tops, special.softmax([rough_weight(top) for top in tops.values()]), strict=True))
    leading = max(shares, key=shares.__getitem__)
    cells = searches[leading].all_families(tops[leading], families)
    # What the other families add to the pilot's weight is taken to be the same under a minor trend.
    others = total_weight(cells) - rough_weight(tops[leading])
    for kind, top in tops.items():
        if kind is not leading and shares[kind] > _MINOR_TREND:
            cells += searches[kind].all_families(top, families)
        elif kind is not leading and shares[kind] > _NEGLIGIBLE_TREND:
            cells += [replace(cell, log_weight=cell.log_weight + others) for cell in searches[kind].walk(top)]
    return cells


def _with_flexible_curves(
    cells: list[Cell],
    searches: dict[Trend | None, Search],
    log: InspectionLog,
    scored_assets: Ints,
    shapes: Shapes,
    change: FittedStep | None,
) -> tuple[list[Cell], Pool | None]:
    """The cells, with some for curves of no family if the log supports those; and draws of those curves.

    The curves are fitted to the log on the assets' own clocks. Those are drawn from the families' posterior, because
    their means would absorb part of the scatter of the lives, and make the shape look too regular.
    """
    best = max(cells, key=lambda cell: cell.log_weight)
    assert best.family is not None
    clock = clock_of(best.trend, best.coordinate, change)
    own_clocks = rescaled(clock, np.exp(-_drawn_offsets(best)))
    aligned = on_clock(log, of_assets(own_clocks, scored_assets))
    fits = Fits.of(aligned, list(dict.fromkeys([Weibull, best.family])))
    evidence = {name: posterior.log_evidence for name, posterior in fits.posteriors.items()}
    if best.family.name not in evidence:
        return cells, None
    reference = evidence[best.family.name] + np.log(PRIOR[best.family.name])
    reference -= total_weight([cell for cell in cells if cell.family is best.family]) - total_weight(cells)
    samples = flexible_samples(fits, evidence, process_of(aligned).ages_seen(fits.scorer.log).youngest)
    log_odds = np.array([evidence[name] + np.log(PRIOR[name]) - reference for name in samples])
    if not samples or special.expit(special.logsumexp(log_odds)) < _WORTH_KEEPING:
        return cells, None

    sizes = np.bincount(even_picks(special.softmax(log_odds), _FLEXIBLE_DRAWS), minlength=len(samples))
    curves = Pool(tuple(resample(*sample, size) for sample, size in zip(samples.values(), sizes, strict=True) if size))
    weight = total_weight(cells) + special.logsumexp(log_odds) - np.log(_FLEXIBLE_CELLS)
    chances = special.softmax([cell.log_weight for cell in cells])
    added = []
    picks = even_picks(np.ones(_FLEXIBLE_DRAWS), _FLEXIBLE_CELLS), even_picks(chances, _FLEXIBLE_CELLS)
    for position, near in zip(*picks, strict=True):
        curve, like = curves.take(np.array([position])), cells[near]
        cell = searches[like.trend].solve(Rescaled(curve, np.exp(-shapes.theta_of(curve))), like.coordinate, like)
        added.append(replace(cell, coordinate_step=like.coordinate_step, log_weight=weight))
    return [*cells, *added], curves


def _drawn_offsets(cell: Cell) -> np.ndarray:
    """One draw of each asset's θ against the median, rounded to steps so that the log keeps few different lengths."""
    solution, records = cell.solution, cell.records.of_asset
    best = solution.log_weights.argmax()
    scores = special.ndtri(even_shares(records.size)[1])
    thetas = solution.means[best, records] + scores * np.sqrt(solution.variances[best, records])
    step = scatter(cell.shape) / 3
    offsets = thetas - np.median(thetas)
    return np.round(offsets / step) * step if offsets.std() > step / 2 else 0 * offsets
