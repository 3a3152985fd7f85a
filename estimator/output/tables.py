"""Results as tables, and as JSON."""

import json
from typing import Any

import numpy as np
import pandas as pd

from estimator.analysis import Analysis
from estimator.lifetimes.polygons import Polygons
from estimator.log import InspectionLog
from estimator.methods import METHODS
from estimator.result import Estimate
from estimator.text import number, unit_label

_SYMBOLS = {"alpha": "α", "beta": "β", "sigma": "σ"}


def curve_table(fit: Estimate, confidence_level: float = 0.9) -> pd.DataFrame:
    """The estimate at 101 ages up to its B99 life."""
    ages = np.linspace(0, fit.quantile(0.99), 101)
    low, high = fit.cdf_band(ages, confidence_level)
    return pd.DataFrame(
        {
            unit_label("age", fit.log.time_unit): ages,
            "cdf": fit.cdf(ages),
            "cdf_low": low,
            "cdf_high": high,
            "hazard": fit.hazard(ages),
            "no_failure_chance": fit.clean_chance(ages),
            "wait_density": fit.wait_density(ages),
        }
    )


def paper_table(fit: Estimate) -> pd.DataFrame:
    """The paper's p̂(kt), ĝ(kt) and F̂(kt) for k = 0 … K − 1."""
    curve = fit.curve
    assert isinstance(curve, Polygons)
    return pd.DataFrame(
        {
            "k": np.arange(curve.ages.size),
            unit_label("age", fit.log.time_unit): curve.ages,
            "no_failure_chance": curve.clean_shares[:, 0],
            "wait_density": curve.densities[:, 0],
            "cdf": curve.shares[:, 0],
        }
    )


def asset_table(log: InspectionLog) -> pd.DataFrame:
    """What was seen of each asset."""
    sums = {
        unit_label("observed", log.time_unit): np.bincount(log.asset_index, weights=log.widths),
        "intervals": np.bincount(log.asset_index),
        "failed_intervals": np.bincount(log.asset_index, weights=log.counts > 0).astype(np.int64),
    }
    if log.kind == "count":
        sums["failures"] = np.bincount(log.asset_index, weights=log.counts).astype(np.int64)
    return pd.DataFrame({"asset": log.assets, **({"group": log.groups} if log.groups else {}), **sums})


def parameter_text(fit: Estimate, confidence_level: float = 0.9) -> str:
    """A family's parameters with their intervals."""
    return ", ".join(
        f"{_SYMBOLS.get(name, name)} {number(fit.parameters[name])} ({number(low)} to {number(high)})"
        for name, (low, high) in fit.parameter_intervals(confidence_level).items()
    )


def ranking_table(auto: Estimate, confidence_level: float = 0.9) -> pd.DataFrame:
    """The families as text, best first."""
    rows = [
        (METHODS[score.family], "", "", score.problem)
        if score.estimate is None
        else (
            METHODS[score.family],
            f"{score.probability:.0%}",
            f"{score.log_likelihood:,.1f}",
            parameter_text(score.estimate, confidence_level),
        )
        for score in auto.ranking
    ]
    columns = ["Family", "Support", "Log-likelihood", f"Parameters ({confidence_level:.0%} intervals)"]
    return pd.DataFrame(rows, columns=columns)


def json_text(analysis: Analysis, confidence_level: float = 0.9) -> str:
    """The analysis as strict JSON. Later releases may add keys, and keep these."""
    fit, log, shape = analysis.fit, analysis.log, analysis.fit.shape or analysis.auto.shape
    assert shape is not None
    summary: dict[str, Any] = {
        "format": 1,
        "assets": log.n_assets,
        "intervals": log.n_intervals,
        "failed_intervals": log.n_failed,
        "failures": log.n_failures if log.kind == "count" else None,
        "observed_time": log.observed_time,
        "time_unit": log.time_unit,
        "method": fit.method,
        "confidence_level": confidence_level,
    }
    for figure in analysis.headline(confidence_level):
        summary |= {figure.key: figure.value, f"{figure.key}_interval": figure.interval}
    summary |= {
        "only_upper_bound": fit.only_upper_bound,
        "parameters": dict(fit.parameters),
        "parameter_intervals": fit.parameter_intervals(confidence_level),
        "verdict": analysis.verdict[0],
        "shape_determined": shape.determined,
        "beta_range": shape.beta_range,
        "basis": fit.basis,
        "paper": {"mean": analysis.paper.mean if analysis.paper else None, "note": analysis.paper_sentence},
        "ranking": [{"family": s.family, "probability": s.probability} for s in analysis.auto.ranking],
        "checks": [
            {"name": c.name, "fired": c.fired, "p_value": c.p_value, "sentence": c.sentence} for c in analysis.checks
        ],
        "warnings": [*log.notes, *analysis.doubts],
    }
    return json.dumps(_rounded(summary), indent=2, allow_nan=False)


def _rounded(value: Any) -> Any:
    """Ten digits, so that the last bits of the arithmetic do not show."""
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(item) for item in value]
    return float(f"{value:.10g}") if isinstance(value, float) else value
