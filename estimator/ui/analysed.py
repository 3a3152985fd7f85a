"""The analyses of this visitor's log, which several pages share."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import streamlit as st

from estimator.examples import examples_by_digest
from estimator.io import ImportedLog
from estimator.report.analysis import Analysis, FleetAnalysis
from estimator.report.analysis.fleet import Overrides
from estimator.ui.parts import progress_bar, remember
from estimator.validation.attribute_choice import suggested_attributes

METHOD_KEY, LEVEL_KEY, DEFAULT_LEVEL = "analyse_method", "analyse_level", 0.9
RENEWS_KEY, TOLERANCE_KEY = "analyse_renews", "analyse_tolerance"


def chosen_method() -> str:
    """The method that was chosen on the Analyse page."""
    return st.session_state.get(METHOD_KEY, "auto")


def fleet_method() -> str:
    """The method for a fleet, which Wang's estimator cannot fit."""
    return "auto" if chosen_method() == "wang" else chosen_method()


def chosen_level() -> float:
    """The confidence level that was chosen there."""
    return st.session_state.get(LEVEL_KEY, DEFAULT_LEVEL)


def chosen_renewal() -> str:
    """What a failure of one mode was said there to renew."""
    return st.session_state.get(RENEWS_KEY, "unit")


@st.cache_resource(max_entries=24, show_spinner=False)
def _shared(key: str, _compute: Callable[[], Any]) -> Any:
    """A result for an example, which is the same for every visitor. A visitor's own log never comes here."""
    return _compute()


def scope(imported: ImportedLog) -> Hashable:
    """Stands for one import of one file."""
    return imported.digest, imported.options


def key_for(imported: ImportedLog, name: str) -> str:
    """The key of a control whose value belongs to one import of one file."""
    return f"{name}_{hash(scope(imported))}"


def analysis_of(imported: ImportedLog) -> Analysis:
    """The analysis by the chosen method, whose checks run when they are first asked for."""
    key = (scope(imported), chosen_method())

    def analyse() -> Analysis:
        return Analysis.of(imported.log, key[1])

    has_own_tables = imported.options.register or imported.options.replacements
    is_shared = imported.digest in examples_by_digest() and not has_own_tables
    analysis = remember("analysis", key, lambda: _shared(repr(key), analyse) if is_shared else analyse(), "Estimating")
    share = st.session_state.get(TOLERANCE_KEY, 90) / 100
    if analysis.fit.is_pooled or share == analysis.within_tolerance:
        return analysis
    return remember("with_tolerance", (analysis, share), lambda: replace(analysis, within_tolerance=share))


def chosen_overrides(imported: ImportedLog) -> Overrides:
    """What was said of the time ahead on the Fleet page, for this import. The controls are named as its fields."""
    interval, in_service, retests = (st.session_state.get(key_for(imported, name)) for name in Overrides._fields)
    return Overrides(interval, in_service or None, retests is not False)


def last_fleet(imported: ImportedLog) -> FleetAnalysis | None:
    """The fleet's analysis with the settings that were last used for this log, if there is one."""
    held = st.session_state.get("held_fleet")
    return held[1] if held and held[0][:2] == (scope(imported), fleet_method()) else None


def fleet_of(
    imported: ImportedLog,
    by: tuple[str, ...] | None = None,
    trend: str = "auto",
    seasons: str | bool = "auto",
    change: Hashable = None,
) -> FleetAnalysis:
    """The fleet's analysis. Without ``by``, it uses the attributes that the Fleet page last used for this log."""
    method = fleet_method()
    if by is None and (last := last_fleet(imported)):
        return last

    def fit() -> FleetAnalysis:
        with progress_bar("Fitting the fleet") as progress:
            if (trend, seasons, change) == ("auto", "auto", None) and by in (None, suggested_attributes(imported.log)):
                return analysis_of(imported).as_fleet(progress)
            return FleetAnalysis.of(
                imported.log, by=by, trend=trend, method=method, seasons=seasons, change=change, progress=progress
            )

    return remember("fleet", (scope(imported), method, by, trend, seasons, change), fit)
