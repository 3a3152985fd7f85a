"""From a log to the posterior of a fleet."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from scipy import special

from estimator.arrays import Ints, even_picks, even_shares
from estimator.conditions import uses_readings
from estimator.errors import LogError
from estimator.fleet.attributes import objection_to
from estimator.fleet.clocks import TRENDS, Trend, of_assets, on_clock, rescaled, steady
from estimator.fleet.design import Design
from estimator.fleet.posterior import FleetPosterior
from estimator.fleet.records import scatter
from estimator.fleet.result import FleetEstimate
from estimator.fleet.search import THOROUGH, Cell, Effort, Search, Shapes, rough_weight, total_weight
from estimator.fleet.seasons import season_of
from estimator.fleet.wear import fit_wear
from estimator.lifetimes import Pool, Rescaled
from estimator.lifetimes.families import FAMILIES, Exponential, Family, Weibull
from estimator.log import InspectionLog
from estimator.methods import check_method
from estimator.methods.auto import PRIOR, flexible_samples
from estimator.methods.doubts import log_doubts, require_a_failure
from estimator.methods.flexible import resample
from estimator.methods.parametric import Fits
from estimator.processes import process_of
from estimator.processes.never import CONSTANT_RATE_ASSUMED, FAMILY_NEEDS_AGES
from estimator.result import every_interval_failed
from estimator.threads import one_blas_thread

MAX_ASSETS = 100_000
#: The chance of a trend before the log is seen.
_TREND_PRIOR = 0.3
#: A kind of trend with less than the first share of the weight is dropped. With less than the second, only the leading
#: family is fitted under it, and stands for the others.
_NEGLIGIBLE_TREND, _MINOR_TREND = 0.03, 0.4
#: Flexible curves are tried from this many failures on, and kept from this share of the weight on.
_ENOUGH_FOR_FLEXIBLE, _WORTH_KEEPING = 30, 0.1
_FLEXIBLE_CELLS, _FLEXIBLE_DRAWS = 8, 256
#: The assets that a list of failures lacks matter from this share of the listed ones on.
_MANY_UNLISTED = 0.15
#: A fit takes about this many cells without a trend, and as many again for each kind of trend.
_USUAL_CELLS = 25


def estimate_fleet(
    log: InspectionLog,
    *,
    by: str | Iterable[str] | None = None,
    trend: str = "auto",
    spread: bool = True,
    method: str = "auto",
    progress: Callable[[float], object] | None = None,
    seasons: str | bool = "auto",
) -> FleetEstimate:
    """Estimate a fleet whose assets may differ, and whose failure rate may drift.

    The same log always gives the same result. For measurements and grades, ``assets`` and a forecast's ``assets`` also
    hold each one's ``last_reading`` and its ``remaining_life`` from then, and attributes act on the speed of wear.

    Parameters
    ----------
    log : InspectionLog
    by : str or iterable of str, optional
        The attributes whose effects on the MTBF are wanted. Each holds labels or numbers.
    trend : {"auto", "none", "calendar", "age"}, optional
        A trend on calendar time, or on the time since installation. "auto" weighs each by its evidence.
    spread : bool, optional
        Whether assets may differ beyond what their attributes explain.
    method : str, optional
        "auto" assumes no family. "exponential", "weibull", "gamma" and "lognormal" fit that one.
    progress : callable, optional
        Called now and then with the share of the work that is done.
    seasons : {"auto", True, False}, optional
        Whether the failure rate follows the time of year. "auto" keeps a season only if the log shows one. That takes
        dates, about two years of them, and at least three inspections a year.

    Returns
    -------
    FleetEstimate

    Examples
    --------
    >>> import estimator as es
    >>> from scipy import stats
    >>> logs = [es.simulate_log(stats.weibull_min(2, scale=scale), 4000, 2, rng=1) for scale in (11, 23, 45)]
    >>> fleet = es.estimate_fleet(es.InspectionLog.from_fleet(logs))
    >>> fleet.assets["mean"].round(-1).tolist(), fleet.typical.shape.verdict
    ([10.0, 20.0, 40.0], 'wear-out')
    """
    return fit_fleet(
        log, THOROUGH, by=by, trend=trend, spread=spread, method=method, progress=progress, seasons=seasons
    )


@one_blas_thread()
def fit_fleet(
    log: InspectionLog,
    effort: Effort,
    *,
    by: str | Iterable[str] | None,
    trend: str,
    method: str,
    seasons: str | bool,
    spread: bool = True,
    progress: Callable[[float], object] | None = None,
) -> FleetEstimate:
    """:func:`estimate_fleet` with a choice of effort."""
    process = process_of(log)
    _check(log, trend, method)
    names = [by] if isinstance(by, str) else list(dict.fromkeys(() if by is None else by))
    if uses_readings(log, method):
        return fit_wear(log, names, trend, seasons, _attribute_doubts(log, names))
    require_a_failure(log)
    if every_interval_failed(log):
        raise LogError("Every interval failed, so the log cannot tell its assets apart. Inspect more often.")
    season, season_chance = season_of(log, seasons)
    evened = on_clock(log, season.clock) if season else log
    numbered = replace(evened, assets=tuple(map(str, range(log.n_assets))), attributes=None)
    usable, notes = process.informative_part(numbered)
    require_a_failure(usable)
    scored_assets = np.array(usable.assets, dtype=np.int64)
    doubts = [*log_doubts(usable), *notes]
    families = _families(usable, method, doubts)
    # With one life per unit, a spread between units cannot be told from the scatter of the lives themselves.
    spread = bool(spread) and log.n_assets > 1 and log.upkeep.way.renews
    design, shapes = Design.of(log, names, spread=spread or not log.upkeep.way.renews), Shapes(process.level(usable))
    doubts += _attribute_doubts(log, names)
    trends = _trends(evened, trend, doubts)
    done, expected = 0, _USUAL_CELLS * (1 + len(trends))

    def count_cell() -> None:
        nonlocal done
        done += 1
        if progress:
            progress(-float(np.expm1(-1.5 * done / expected)))

    def search_for(kind: Trend | None) -> Search:
        return Search(usable, scored_assets, design, shapes, kind, spread=spread, effort=effort, on_cell=count_cell)

    searches = {None: search_for(None)} | {kind: search_for(kind) for kind in trends}
    cells = _family_cells(searches, families, is_optional=trend == "auto")
    flexible = None
    if len(families) > 1 and usable.n_failures >= _ENOUGH_FOR_FLEXIBLE:
        cells, flexible = _with_flexible_curves(cells, searches, usable, scored_assets, shapes)
    posterior = FleetPosterior(usable, cells, design, shapes, flexible, season)
    if progress:
        progress(1.0)
    return FleetEstimate(
        log, method, posterior, (*doubts, *design.doubts), season_chance, list(families) == [Exponential]
    )


def _check(log: InspectionLog, trend: str, method: str) -> None:
    check_method(method)
    if method == "wang":
        raise LogError("Wang's estimator takes all assets as alike, so it cannot fit a fleet. Use another method.")
    if trend not in ("auto", "none", *TRENDS):
        raise LogError(f"trend must be one of 'auto', 'none', {', '.join(map(repr, TRENDS))}, not {trend!r}.")
    if log.n_assets > MAX_ASSETS:
        raise LogError(f"This log has {log.n_assets:,} assets, and a fleet's fit takes at most {MAX_ASSETS:,}.")


def _attribute_doubts(log: InspectionLog, names: list[str]) -> list[str]:
    return [
        f"The attribute {name!r} {objection}. Its effect, and the forecasts with it, may mean nothing. Leave it out."
        for name in names
        if (objection := objection_to(log, name))
    ]


def _families(log: InspectionLog, method: str, doubts: list[str]) -> dict[type[Family], float]:
    """The families to fit, each with the log of its prior chance."""
    if process_of(log).needs_constant_rate(log):
        if method not in ("auto", "exponential"):
            raise LogError(FAMILY_NEEDS_AGES)
        doubts.append(CONSTANT_RATE_ASSUMED)
        return {Exponential: 0}
    if method != "auto":
        return {FAMILIES[method]: 0}
    if unlisted := _unlisted_assets(log):
        doubts.append(
            f"Every asset in this log has failed, and many only once, which suggests that at least {unlisted:,} others "
            "have not failed yet. Without them the log cannot show a pattern, so failures are taken to come at random. "
            "The fleet's total includes first failures of such assets. Add a register, or give the size of the fleet."
        )
        return {Exponential: 0}
    return {family: float(np.log(PRIOR[name])) for name, family in FAMILIES.items()}


def _unlisted_assets(log: InspectionLog) -> int:
    """About how many assets a list of failures lacks because they never failed; 0 unless they are many.

    In such a list no asset outlasts the record, which would pass for sudden wear-out at that age. The number is Chao's
    lower bound, from the assets that failed once and twice.
    """
    if log.kind != "count":
        return 0
    never, once, twice = np.bincount(np.bincount(log.asset_index, log.counts).clip(max=3).astype(int), minlength=3)[:3]
    unlisted = once * (once - 1) / (2 * (twice + 1))
    return int(float(f"{unlisted:.2g}")) if never == 0 and unlisted > max(_MANY_UNLISTED * log.n_assets, 5) else 0


def _trends(log: InspectionLog, trend: str, doubts: list[str]) -> list[Trend]:
    """The kinds of trend to try."""
    knows_ages, renews = not np.isnan(log.age).any(), log.upkeep.way.renews
    if trend == "auto":
        return [kind(log) for name, kind in TRENDS.items() if renews and (name != "age" or knows_ages)]
    if trend == "none":
        return []
    if not renews and (trend == "age" or np.ptp(log.upkeep.installations(log.n_assets)) == 0):
        raise LogError("These units each have one life, so a trend with their age is the shape of that life itself.")
    if trend == "age" and not knows_ages:
        doubts.append("Where an asset's installation is unknown, its age counts from the start of its record.")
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
    cells: list[Cell], searches: dict[Trend | None, Search], log: InspectionLog, scored_assets: Ints, shapes: Shapes
) -> tuple[list[Cell], Pool | None]:
    """The cells, with some for curves of no family if the log supports those; and draws of those curves.

    The curves are fitted to the log on the assets' own clocks. Those are drawn from the families' posterior, because
    their means would absorb part of the scatter of the lives, and make the shape look too regular.
    """
    best = max(cells, key=lambda cell: cell.log_weight)
    assert best.family is not None
    clock = best.trend.clock(best.coordinate) if best.trend else steady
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
