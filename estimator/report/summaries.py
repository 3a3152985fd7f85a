"""Analyses as strict JSON. Later releases may add keys, and keep these."""

import json
import math
from dataclasses import asdict
from typing import Any

import pandas as pd

from estimator.data.log import InspectionLog
from estimator.data.readings import Scale
from estimator.degradation.choice import Choice
from estimator.fleet.change import Change
from estimator.inference.competing_risks import failures_by_mode
from estimator.inference.estimate import Estimate
from estimator.report.analysis import Analysis, FleetAnalysis
from estimator.report.analysis.assumption import assumption_sentence
from estimator.report.analysis.degradation import DegradationAnalysis
from estimator.report.analysis.modes import Mode, ModeAnalysis
from estimator.validation.claim import Claim
from estimator.validation.model_choice import choice_for, uses_readings


def json_text(
    analysis: Analysis, confidence_level: float = 0.9, renews: str = "unit", claim: Claim | None = None
) -> str:
    """The pooled analysis, with the fleet's under ``fleet`` if that leads. ``renews`` is as in ``estimate_modes``."""
    fit, log, shape = analysis.fit, analysis.log, analysis.fit.shape or analysis.auto.shape
    assert shape is not None
    points = analysis.turnbull
    summary = {
        **_about(log, fit.method, confidence_level),
        "answer": analysis.answer(confidence_level).sentence,
        **_figures(fit, confidence_level),
        "only_upper_bound": fit.only_upper_bound,
        "parameters": dict(fit.parameters),
        "parameter_intervals": fit.parameter_intervals(confidence_level),
        "verdict": analysis.verdict[0],
        "shape_determined": shape.determined,
        "beta_range": shape.beta_range,
        "basis": fit.basis,
        **_maintenance(analysis),
        "paper": {"mean": analysis.paper.mean if analysis.paper else None, "note": analysis.paper_sentence},
        "turnbull": points
        and {"age": points.ages.tolist(), "cdf": points.shares.tolist(), "given_age": points.given_age},
        "ranking": [{"family": s.family, "probability": s.probability} for s in analysis.auto.ranking],
        "checks": [
            {"name": c.name, "fired": c.fired, "p_value": c.p_value, "sentence": c.sentence} for c in analysis.checks
        ],
        "modes": (modes := analysis.modes(renews)) and _modes(modes, analysis, confidence_level),
        "calibration": _calibration(analysis, confidence_level),
        "claim": claim and _claim(claim),
        "fleet": analysis.fleet and _fleet(analysis.fleet, confidence_level),
        "warnings": [*log.notes, *(analysis.fleet.replay_warnings if analysis.fleet else ()), *analysis.warnings],
    }
    return _strict(summary)


def _calibration(analysis: Analysis, confidence_level: float) -> dict[str, Any] | None:
    if not (isinstance(analysis.fleet, DegradationAnalysis) and analysis.fleet.is_calibration):
        return None
    share = analysis.within_tolerance
    interval, span = analysis.fleet.fleet.interval_within_tolerance(share, confidence_level)
    return {
        "sentence": analysis.fleet.tolerance_sentence(share, confidence_level),
        "within_tolerance": share,
        "interval": interval,
        "interval_range": span,
    }


def claim_json_text(claim: Claim) -> str:
    """All that a log without a failure gives."""
    about = _about(claim.log, "auto", claim.confidence_level)
    return _strict(about | {"answer": claim.sentence, "claim": _claim(claim)})


def _claim(claim: Claim) -> dict[str, Any]:
    figures = _fields(claim, "sentence", "verdict", "can_tell", "ratio")
    return figures | {"ratio_interval": claim.ratio_interval(claim.confidence_level), "mean": claim.claimed.means[0]}


def fleet_json_text(analysis: FleetAnalysis, pooled: Analysis, confidence_level: float = 0.9) -> str:
    """The fleet's analysis, with its backtest and all its assets."""
    tested, answer = analysis.backtest(), pooled.answer(confidence_level, analysis)
    scores = ("brier", "flat_brier", "better", "verdict", "riskiest_share")
    summary = {
        **_about(analysis.log, analysis.fleet.method, confidence_level),
        **_fleet(analysis, confidence_level),
        "answer": answer.sentence,
        **_maintenance(pooled),
        "backtest": {"sentence": tested} if isinstance(tested, str) else _fields(tested, "sentence", *scores),
        "ranking": analysis.ranking(confidence_level).to_dict("records"),
        "warnings": [*analysis.log.notes, *analysis.replay_warnings, *answer.warnings],
    }
    return _strict(summary)


def _about(log: InspectionLog, method: str, confidence_level: float) -> dict[str, Any]:
    return {
        "format": 1,
        "assets": log.n_assets,
        "intervals": log.n_intervals,
        "failed_intervals": log.n_failed,
        "failures": log.n_failures if log.kind == "count" or not log.upkeep.policy.hides_failures else None,
        "observed_time": log.observed_time,
        "time_unit": log.time_unit,
        "repair": log.repair,
        "assets_of_known_age": int(pd.notna(log.age).sum()),
        "dated_renewals": log.upkeep.replaced_times.size,
        "assumption": "" if uses_readings(log, method) else assumption_sentence(log),
        "readings": log.readings and _readings(log, log.readings.scale, method),
        "method": method,
        "confidence_level": confidence_level,
    }


def _readings(log: InspectionLog, scale: Scale, method: str) -> dict[str, Any]:
    """The scale, and the model that was used."""
    choice = choice_for(log) if method == "auto" else Choice("pass/fail", "A named method uses only pass and fail.")
    limits = {"fails_below": None, "fails_above": None} if scale.grades else {}
    about = {"first_failed_grade": scale.first_failed_grade or None, "model": choice.name, "reason": choice.sentence}
    return asdict(scale) | limits | about


def _modes(modes: ModeAnalysis, pooled: Analysis, confidence_level: float) -> dict[str, Any]:
    def figures(mode: Mode) -> dict[str, Any]:
        without = modes.mtbf_without(mode, confidence_level)
        return {
            **_fields(mode, "name", "failures", "share", "verdict"),
            **(_figures(mode.fit, confidence_level) | {"parameters": dict(mode.fit.parameters)} if mode.fit else {}),
            "mtbf_without": without and without.value,
            "mtbf_without_interval": without and without.interval,
        }

    return {
        "answer": modes.sentence(pooled.verdict[0], confidence_level),
        "renews": modes.renews,
        "renews_matters": modes.other_answer is not None,
        "failures": failures_by_mode(pooled.log),
        "estimates": [figures(mode) for mode in modes.modes],
    }


def _maintenance(analysis: Analysis) -> dict[str, Any]:
    others = [asdict(other) | {"repair": other.repair or analysis.log.repair} for other in analysis.alternatives]
    return {"question": analysis.question and analysis.question.question, "alternatives": others}


def _figures(fit: Estimate, confidence_level: float) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    rows = fit.summary(confidence_level).to_numpy()
    for key, (value, *interval) in zip(("mean", "b10", "median"), rows, strict=False):
        figures |= {key: value, f"{key}_interval": interval}
    return figures | {
        "extrapolated": fit.extrapolated,
        "oldest_age": fit.oldest_age,
        "failed_by_oldest_age": fit.cdf(fit.oldest_age),
        "failed_by_oldest_age_interval": fit.cdf_band(fit.oldest_age, confidence_level),
    }


def _fleet(analysis: FleetAnalysis, confidence_level: float) -> dict[str, Any]:
    fleet, ahead, service = analysis.fleet, analysis.ahead, analysis.ahead.service
    return {
        "answer": analysis.sentence(confidence_level),
        "findings": analysis.findings(confidence_level),
        "remarks": analysis.remarks(confidence_level),
        "horizon": ahead.horizon,
        "found": ahead.found,
        "found_interval": ahead.found_interval(confidence_level),
        "found_before": ahead.found_before,
        "replay": analysis.replay and asdict(analysis.replay),
        "in_service": int(service.in_service.sum()),
        "retired": int(service.retired.sum()),
        "silent": int(service.silent.sum()),
        "retests": int(service.routine.is_retest.sum()),
        "extra_visits": int(service.routine.is_extra.sum()),
        "total": ahead.total,
        "total_interval": ahead.total_interval(confidence_level),
        "total_is_known": ahead.fixes_total,
        "typical": _figures(fleet.typical, confidence_level),
        "verdict": analysis.verdict[0],
        "trend": fleet.trend,
        "season_chance": fleet.season_chance,
        "by": analysis.by,
        "parameters": fleet.parameters,
        "parameter_intervals": fleet.parameter_intervals(confidence_level),
        "effects": fleet.effect_table(confidence_level).to_dict("records"),
        "change": fleet.change and _change(fleet.change, confidence_level),
        "recent_weight": ahead.recent_weight,
        "wear": analysis.condition_summary(confidence_level),
    }


def _change(change: Change, confidence_level: float) -> dict[str, Any]:
    figures = _fields(change, "sentence", "verdict", "watch_longer", "before", "after", "ratio")
    names = (f"{name}_interval" for name in ("before", "after", "ratio"))
    return figures | {name: getattr(change, name)(confidence_level) for name in names}


def _fields(result: object, *names: str) -> dict[str, Any]:
    return {name: getattr(result, name) for name in names}


def _strict(summary: dict[str, Any]) -> str:
    return json.dumps(_rounded(summary), indent=2, allow_nan=False)


def _rounded(value: Any) -> Any:
    """Ten digits, so that the last bits of the arithmetic do not show. An open bound or a missing value is null."""
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.10g}") if math.isfinite(value) else None
    return value
