"""Results as tables."""

import numpy as np
import pandas as pd

from estimator._util.escaping import printable
from estimator._util.text import level_text, number, range_text, share_text, unit_label
from estimator.data.log import InspectionLog
from estimator.distributions.polygons import Polygons
from estimator.inference.estimate import Estimate
from estimator.inference.methods import METHODS
from estimator.report.analysis import Figure, FleetAnalysis
from estimator.report.analysis.figures import life_figure
from estimator.report.analysis.modes import ModeAnalysis

_SYMBOLS = {"alpha": "α", "beta": "β", "sigma": "σ"}


def curve_table(fit: Estimate, confidence_level: float = 0.9) -> pd.DataFrame:
    """The estimate at 101 ages up to its B99 life, or to twice the oldest age if that life is far beyond."""
    ages = np.linspace(0, min(fit.quantile(0.99), 2 * fit.oldest_age if fit.extrapolated else np.inf), 101)
    low, high = fit.cdf_band(ages, confidence_level)
    stationary = {"no_failure_chance": fit.clean_chance(ages), "wait_density": fit.wait_density(ages)}
    return pd.DataFrame(
        {
            unit_label("age", fit.log.time_unit): ages,
            "cdf": fit.cdf(ages),
            "cdf_low": low,
            "cdf_high": high,
            "hazard": fit.hazard(ages),
            **(stationary if fit.log.upkeep.policy.renews_at_once else {}),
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
        "failed_intervals": np.bincount(log.asset_index, weights=log.new_failures > 0).astype(np.int64),
    }
    if log.kind == "count":
        sums["failures"] = np.bincount(log.asset_index, weights=log.counts).astype(np.int64)
    return pd.DataFrame({"asset": log.assets, **({"group": log.groups} if log.groups else {}), **sums})


def parameter_text(fit: Estimate, confidence_level: float = 0.9) -> str:
    """A family's parameters with their intervals."""
    return ", ".join(
        f"{_SYMBOLS.get(name, name)} {number(fit.parameters[name])} ({range_text(low, high)})"
        for name, (low, high) in fit.parameter_intervals(confidence_level).items()
    )


def ranking_table(auto: Estimate, confidence_level: float = 0.9) -> pd.DataFrame:
    """The families as text, best first."""
    rows = []
    for score in auto.ranking:
        if score.estimate is None:
            rows.append((METHODS[score.family], "", "", score.problem))
        else:
            support, parameters = share_text(score.probability or 0), parameter_text(score.estimate, confidence_level)
            rows.append((METHODS[score.family], support, f"{score.log_likelihood:,.1f}", parameters))
    columns = ["Family", "Support", "Log-likelihood", f"Parameters ({level_text(confidence_level)} intervals)"]
    return pd.DataFrame(rows, columns=columns)


def modes_text(analysis: ModeAnalysis, confidence_level: float) -> pd.DataFrame:
    """The failure modes as text, with the commonest first."""

    def text(figure: Figure | None) -> str:
        return f"{figure.text} ({figure.interval_text})" if figure else ""

    # A log knows the B10 life better than the mean of a mode that few units live to see.
    rows = [
        (
            printable(mode.name),
            f"{mode.failures:,} ({share_text(mode.share)})",
            text(life_figure(mode.fit, 0.1, confidence_level)) if mode.fit else mode.problem,
            mode.verdict.capitalize(),
            text(analysis.mtbf_without(mode, confidence_level)),
        )
        for mode in analysis.modes
    ]
    return pd.DataFrame(rows, columns=["Mode", "Failures", "B10 life", "Verdict", "MTBF without it"])


def ranked_assets_text(analysis: FleetAnalysis, confidence_level: float, size: int) -> pd.DataFrame:
    """The assets that are likeliest to fail, as text."""
    table = analysis.ranking(confidence_level).query("in_service").head(size)
    columns = {
        "Asset": table["asset"].map(printable),
        "Chance of failing": table["chance_within"].map(share_text).where(~table["failed_now"], "failed now"),
    }
    return pd.DataFrame(columns | analysis.asset_columns(table))


def effects_text(analysis: FleetAnalysis, confidence_level: float) -> list[str]:
    """One sentence for each effect."""
    table, sentences = analysis.fleet.effect_table(confidence_level), []
    for row, effect in zip(table.itertuples(), analysis.fleet.design.effects, strict=False):
        centre, low, high = np.array([row.ratio, row.low, row.high]) ** effect.steps_in_round
        ratio = f"{number(centre)} ({range_text(low, high)})"
        if not all(effect.bounded):
            ratio = f"at least {number(low)}" if effect.bounded[0] else f"at most {number(high)}"
            ratio = ratio if any(effect.bounded) else "unknown"
        compared = f"{effect.level} against {effect.baseline}"
        if effect.round_step:
            compared = f"for each {'unit' if effect.round_step == 1 else format(effect.round_step, ',g')} more"
        sentences.append(f"Ratio of {analysis.lives} by {effect.attribute}, {compared}: {ratio}.")
    return sentences
