"""The sections of the Fleet page, from the top."""

from __future__ import annotations

from dataclasses import replace
from pathlib import PurePath
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import streamlit as st

from estimator.analysis import Analysis, FleetAnalysis
from estimator.analysis.fleet import suggested_attributes, suggested_horizon
from estimator.fleet.design import usable_attributes
from estimator.output.charts.fleets import backtest_chart, cumulative_chart, forest_plot
from estimator.output.charts.timelines import log_timeline
from estimator.output.report import html_report
from estimator.output.summaries import fleet_json_text
from estimator.output.tables import effects_text
from estimator.reading import Reading
from estimator.text import counted, markdown_text, unit_label
from estimator.ui import parts
from estimator.ui.analysed import chosen_level, fleet_of, scope
from estimator.wording import level_text, range_text

if TYPE_CHECKING:
    from streamlit.delta_generator import DeltaGenerator

_TRENDS = {"auto": "If the log shows one", "none": "None", "calendar": "Over time", "age": "With the asset's age"}
_ROWS_IN_VIEW, _TIMELINES, _BARS = 500, 8, 24
#: A longer log is backtested only on request, because that takes five more fits.
_QUICK_BACKTEST = 60_000


def controls(reading: Reading) -> tuple[float, tuple[str, ...], str]:
    """The horizon, the attributes and the trend. The choices belong to one reading of one file."""
    log, key = reading.log, hash(scope(reading))
    usable, suggested, horizon = parts.remember(
        "fleet_choices", log, lambda: (usable_attributes(log), suggested_attributes(log), suggested_horizon(log))
    )
    label = markdown_text(unit_label("Look ahead", log.time_unit))
    horizon = st.number_input(label, value=horizon, step=horizon, format="%g", key=f"horizon_{key}", **parts.KEPT)
    by = st.multiselect(
        "Explain by",
        usable,
        suggested,
        placeholder="Nothing" if usable else "The file has no attributes",
        help="Columns of the file that have one value per asset, such as its site or model.",
        disabled=not usable,
        key=f"by_{key}",
        **parts.KEPT,
    )
    trend = st.selectbox("Trend", _TRENDS, format_func=_TRENDS.__getitem__, key=f"trend_{key}", **parts.KEPT)
    return horizon, tuple(by), trend


def forecast_of(reading: Reading, horizon: float, by: tuple[str, ...], trend: str) -> FleetAnalysis:
    """The fleet's analysis with these settings. Another horizon needs no other fit."""
    fitted = fleet_of(reading, by, trend)
    return parts.remember("fleet_ahead", (fitted, horizon), lambda: fitted.over(horizon), "Forecasting")


def ranked_assets(analysis: FleetAnalysis) -> list[int]:
    """The table of assets. Returns the positions in the log of those that are picked, or else of the first few."""
    level, log = chosen_level(), analysis.log
    ranking = parts.remember("fleet_ranking", (analysis, level), lambda: analysis.ranking(level))
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(f"**Likeliest to fail in the next {markdown_text(analysis.horizon_text)}**", width="stretch")
        wanted = st.text_input(
            "Find an asset",
            placeholder="Find an asset",
            label_visibility="collapsed",
            icon=":material/search:",
            width=190,
        )
        parts.download_table("All as CSV", ranking.copy, "assets-ranked.csv")
    found = ranking[ranking["asset"].str.contains(wanted.strip(), case=False, regex=False)]
    shown = found.head(_ROWS_IN_VIEW)
    if shown.empty:
        st.info(f"No asset's name holds “{markdown_text(wanted)}”.", icon=":material/search_off:")
        return []
    column = st.column_config
    picked = st.dataframe(
        _readable(shown, analysis),
        hide_index=True,
        height=min(38 + 35 * len(shown), 318),
        on_select="rerun",
        placeholder="",
        key=f"ranked_{id(analysis)}_{wanted}",
        column_config={
            "asset": column.TextColumn("Asset"),
            "chance": column.ProgressColumn("Chance of failing", format="%.0f%%", min_value=0, max_value=100),
            "expected": column.NumberColumn("Expected", help="Its expected number of failures", format="%.2f"),
            "mean": column.NumberColumn(unit_label("MTBF", log.time_unit), format="localized"),
            "range": column.TextColumn(f"{level_text(level)} interval"),
            "failures": column.NumberColumn("Failures", help="Its failures in the log"),
            "record": column.BarChartColumn(
                "Its record", help="Its failures, from the log's start to its end", y_min=0
            ),
        },
    )
    if len(found) > len(shown):
        st.caption(
            f"The first {len(shown):,} of {counted(len(found), 'asset')}. The search and the download cover all."
        )
    rows = [row for row in picked["selection"]["rows"] if row < len(shown)]
    return shown.index[rows][: 3 * _TIMELINES].tolist() if rows else shown.index[:_TIMELINES].tolist()


def _readable(ranking: pd.DataFrame, analysis: FleetAnalysis) -> pd.DataFrame:
    log = analysis.log
    failed = np.flatnonzero(log.new_failures * np.isin(log.asset_index, ranking.index))
    bars = np.searchsorted(np.linspace(log.starts.min(), log.ends.max(), _BARS + 1)[1:-1], log.ends[failed])
    records = np.zeros((len(ranking), _BARS))
    np.add.at(records, (ranking.index.get_indexer(log.asset_index[failed]), bars), log.new_failures[failed])
    return ranking[["asset", "chance", "expected", "mean"]].assign(
        chance=100 * ranking["chance"],
        mean=[float(f"{mean:.3g}") for mean in ranking["mean"]],
        range=[range_text(*ends) for ends in zip(ranking["low"], ranking["high"], strict=True)],
        failures=ranking["failures"],
        record=records.tolist(),
    )


def timelines(analysis: FleetAnalysis, assets: list[int]) -> None:
    """The records of some assets."""
    if assets:
        chart = log_timeline(analysis.log, np.array(assets))
        caption = f"{chart.caption} Tick assets in the table to see theirs."
        parts.card(replace(chart, title="Their timelines", caption=caption), "timelines")


def charts(analysis: FleetAnalysis) -> None:
    """The effects, and the cumulative failures."""
    level = chosen_level()
    made = parts.remember(
        "fleet_charts", (analysis, level), lambda: (forest_plot(analysis, level), cumulative_chart(analysis, level))
    )
    parts.cards([chart for chart in made if chart], "fleet")
    if sentences := effects_text(analysis, level):
        st.caption(markdown_text(" ".join(sentences[:_TIMELINES])))


def backtest(analysis: FleetAnalysis, verdict_place: DeltaGenerator) -> None:
    """How such forecasts would have done. Its verdict also goes to a place beside the forecast."""
    is_quick = analysis.log.n_intervals <= _QUICK_BACKTEST or analysis.is_backtested
    if not (is_quick or st.button("Backtest the forecasts", icon=":material/history:")):
        return
    with parts.progress_bar("Backtesting") as progress:
        tested = analysis.backtest(progress)
    if isinstance(tested, str):
        st.info(markdown_text(tested), icon=":material/history:")
        return
    if tested.better:
        verdict_place.caption(f"In a backtest, such forecasts had {tested.skill:.0%} less error than one flat rate.")
    else:
        verdict_place.warning(
            "In a backtest, such forecasts did no better than one flat rate, beyond chance. Do not rely on the ranking."
        )
    chart = backtest_chart(tested)
    parts.card(replace(chart, caption=f"{tested.sentence} {chart.caption}"), "backtest")


def next_steps(reading: Reading, analysis: FleetAnalysis, pooled: Analysis) -> None:
    """The downloads, and the way on to the stock of spares."""
    level, stem = chosen_level(), PurePath(reading.name).stem
    with st.container(horizontal=True):
        parts.download(
            "Report", lambda: html_report(reading, pooled, level, analysis), f"{stem}-fleet.html", "text/html"
        )
        parts.download(
            "Summary as JSON", lambda: fleet_json_text(analysis, pooled, level), "fleet.json", "application/json"
        )
        if st.button("Plan the spares", icon=":material/event_available:"):
            parts.open_with("plan", plan_source="The analysed log", plan_question="spares", plan_by_asset=True)
