"""The sections of the Fleet page, from the top."""

from collections.abc import Hashable
from functools import partial
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from estimator._util.escaping import markdown_text
from estimator._util.text import share_text
from estimator.data.dates import as_dates, is_dated
from estimator.data.routine import is_watched_throughout
from estimator.fleet.attributes import attributes_of
from estimator.fleet.seasons import obstacle_to_season
from estimator.io import ImportedLog
from estimator.report.analysis import Analysis, FleetAnalysis
from estimator.report.analysis.fleet import suggested_horizon
from estimator.report.charts.fleets import backtest_chart, fleet_charts, records_chart
from estimator.report.html_report import html_report
from estimator.report.summaries import fleet_json_text
from estimator.report.tables import effects_text
from estimator.report.workbook import fleet_workbook
from estimator.ui import fields, parts
from estimator.ui.analysed import chosen_level, chosen_overrides, fleet_method, fleet_of, key_for
from estimator.validation.attribute_choice import suggested_attributes, usable_attributes
from estimator.validation.model_choice import uses_readings

_TRENDS = {"auto": "If the log shows one", "none": "None", "calendar": "Over time", "age": "With the asset's age"}
_SEASONS: dict[str | bool, str] = {"auto": "If the log shows one", False: "None", True: "Yearly"}
_TIMELINES, _BARS = 8, 24


def controls(imported: ImportedLog) -> tuple[float, tuple[str, ...], str, str | bool, Hashable]:
    """The horizon, the attributes, the trend, the season and a change. The choices belong to one import of one file."""
    log, key = imported.log, partial(key_for, imported)
    usable, suggested, horizon = parts.remember(
        "fleet_choices", log, lambda: (usable_attributes(log), suggested_attributes(log), suggested_horizon(log))
    )
    horizon = fields.number("Look ahead", horizon, key("horizon"), unit=log.time_unit, step=horizon)
    by = st.multiselect(
        "Explain by",
        usable,
        suggested,
        placeholder="Nothing" if usable else "The file has no attributes",
        help="Columns with one value per asset, such as its site. Those that improve the forecast are preset.",
        disabled=not usable,
        key=key("by"),
        **fields.KEPT,
    )
    change = None if uses_readings(log, fleet_method()) or not log.upkeep.policy.renews else _change(imported)
    by = [name for name in by if name != change]
    with st.expander("Schedule, trend and season", type="compact"):
        _overrides(imported)
        if uses_readings(log, fleet_method()):
            return horizon, tuple(by), "auto", "auto", None  # The readings themselves show how the assets age.
        trend = fields.choice("Trend", _TRENDS, key("trend"))
        obstacle = parts.remember("season_obstacle", log, lambda: obstacle_to_season(log))
        seasons = fields.choice("Season", _SEASONS, key("seasons"), disabled=bool(obstacle), help=obstacle or None)
    return horizon, tuple(by), trend, seasons, change


def _change(imported: ImportedLog) -> Hashable:
    """The date of a fix, or the column with each asset's own. None until one is given."""
    log, key = imported.log, partial(key_for, imported)
    with st.expander("Did a fix work?", type="compact"):
        columns, column = list(attributes_of(log)), None
        if columns:
            meaning = "A column with one date for each asset. A blank means that the asset was never changed."
            column = st.selectbox(
                "Each asset's own date", columns, None, help=meaning, key=key("changes"), **fields.KEPT
            )
        once: dict[str, Any] = {"key": key("change"), "disabled": column is not None}
        if is_dated(log):
            first, last = as_dates(log, np.array([log.starts.min(), log.ends.max()])).astype("datetime64[D]").tolist()
            date = st.date_input("One date for all", None, first, last, format="YYYY-MM-DD", **once, **fields.KEPT)
            return column or (date and date.isoformat())
        time = fields.number("One time for all", None, unit=log.time_unit, **once)
        return column or time


def _overrides(imported: ImportedLog) -> None:
    """The controls that overrule what the log suggests of the time ahead."""
    log, key = imported.log, partial(key_for, imported)
    if not is_watched_throughout(log):
        fields.number("Inspect every", None, key("interval"), unit=log.time_unit, placeholder="As of late")
    if not (log.is_even or is_watched_throughout(log)):
        meaning = "A visit that comes far sooner than the routine calls for is taken as no part of the schedule ahead."
        fields.checkbox("Recognise re-tests", key("retests"), value=True, help=meaning)
    meaning = "Otherwise, assets that are retired or have been silent for far longer than usual are left out."
    fields.checkbox("All assets are in service", key("in_service"), help=meaning)


def forecast_of(
    imported: ImportedLog, horizon: float, by: tuple[str, ...], trend: str, seasons: str | bool, change: Hashable
) -> FleetAnalysis:
    """The fleet's analysis with these settings. Another horizon needs no other fit."""
    fitted, overrides = fleet_of(imported, by, trend, seasons, change), chosen_overrides(imported)
    key = (fitted, horizon, overrides)
    return parts.remember("fleet_ahead", key, lambda: fitted.over(horizon, overrides), "Forecasting")


def ranked_assets(analysis: FleetAnalysis) -> tuple[list[int], bool]:
    """The table of assets. Returns the positions in the log of those picked or else of the first few, and which."""
    level = chosen_level()
    ranking = parts.remember("fleet_ranking", (analysis, level), lambda: analysis.ranking(level))
    horizon, unless = markdown_text(analysis.horizon_text), ", if not adjusted" * analysis.is_calibration
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(f"**Likeliest to fail in the next {horizon}{unless}**", width="stretch")
        wanted = parts.asset_search()
        parts.download_table("All as CSV", ranking.copy, "assets-ranked.csv")
    is_listed = ranking["in_service"] | ranking.get("beyond_limit", False)
    offered = ranking if wanted.strip() or not is_listed.any() else ranking[is_listed]
    return parts.show_assets(offered, wanted, partial(_table_to_pick_from, analysis, wanted)) or ([], False)


def _table_to_pick_from(analysis: FleetAnalysis, wanted: str, shown: pd.DataFrame) -> tuple[list[int], bool]:
    """Draw these rows of the ranking, and return what :func:`ranked_assets` does."""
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
            "chance": column.ProgressColumn(
                "Chance of failing",
                help="At any time in that period. It is 100% for a unit that is failed now.",
                format="%.0f%%",
                min_value=0,
                max_value=100,
            ),
            "record": column.BarChartColumn(
                "Its record", help="Its failures, from the log's start to its end", y_min=0
            ),
        },
    )
    rows = [row for row in picked["selection"]["rows"] if row < len(shown)]
    return (shown.index[rows][: 3 * _TIMELINES] if rows else shown.index[:_TIMELINES]).tolist(), bool(rows)


def _readable(ranking: pd.DataFrame, analysis: FleetAnalysis) -> pd.DataFrame:
    log = analysis.log
    failed = np.flatnonzero(log.new_failures * np.isin(log.asset_index, ranking.index))
    bars = np.searchsorted(np.linspace(log.starts.min(), log.ends.max(), _BARS + 1)[1:-1], log.ends[failed])
    records = np.zeros((len(ranking), _BARS))
    np.add.at(records, (ranking.index.get_indexer(log.asset_index[failed]), bars), log.new_failures[failed])
    table = ranking[["asset"]].assign(chance=100 * ranking["chance_within"], **analysis.asset_columns(ranking))
    return table if log.readings else table.assign(record=records.tolist())


def timelines(analysis: FleetAnalysis, assets: list[int], are_picked: bool) -> None:
    """The records of some assets."""
    if not assets:
        return
    chart = records_chart(analysis, np.array(assets), chosen_level(), are_picked=are_picked)
    parts.card(chart, "timelines", f"{chart.caption} Tick assets in the table to see theirs.")


def charts(analysis: FleetAnalysis) -> None:
    """The effects, the cumulative failures and the season."""
    level = chosen_level()
    parts.cards(parts.remember("fleet_charts", (analysis, level), lambda: fleet_charts(analysis, level)), "fleet")
    if sentences := effects_text(analysis, level):
        parts.caption(*sentences[:_TIMELINES])


def backtest(analysis: FleetAnalysis, verdict_place: DeltaGenerator) -> None:
    """How such forecasts would have done. Its progress, and then its verdict, go to a place beside the forecast."""
    with verdict_place, parts.progress_bar("Backtesting") as progress:
        tested = analysis.backtest(progress)
    if isinstance(tested, str):
        st.info(markdown_text(tested), icon=":material/history:")
        return
    verdicts = {
        "better": f"In a backtest, such forecasts had {share_text(tested.skill)} less error than one flat rate.",
        "too few to tell": "A backtest has too few forecasts to tell whether the ranking beats one flat rate.",
        "no better": "In a backtest, such forecasts did no better than one flat rate. Do not rely on the ranking.",
    }
    say = verdict_place.warning if tested.verdict == "no better" else verdict_place.caption
    say(f"{verdicts[tested.verdict]} {tested.riskiest_sentence}")
    chart = backtest_chart(tested)
    parts.card(chart, "backtest", f"{tested.sentence} {chart.caption}")


def next_steps(imported: ImportedLog, analysis: FleetAnalysis, pooled: Analysis) -> None:
    """The downloads, and the way on to the stock of spares."""
    level, stem = chosen_level(), PurePath(imported.name).stem
    with st.container(horizontal=True):
        parts.download("Report", lambda: html_report(imported, pooled, level, analysis), f"{stem}-fleet.html")
        parts.download("Excel", lambda: fleet_workbook(imported, analysis, pooled, level), f"{stem}-assets.xlsx")
        parts.download("Summary as JSON", lambda: fleet_json_text(analysis, pooled, level), "fleet.json")
        if st.button("Plan the spares", icon=":material/inventory_2:"):
            parts.open_with("plan", plan_source="The analysed log", plan_question="spares", plan_by_asset=True)
