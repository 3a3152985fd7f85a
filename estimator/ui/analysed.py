"""The analyses of this visitor's log, which several pages share."""

from collections.abc import Callable, Hashable
from dataclasses import fields
from typing import Any

import streamlit as st

from estimator.examples import is_example
from estimator.io import ImportedLog
from estimator.report.analysis import Analysis, FleetAnalysis
from estimator.report.analysis.fleet import Overrides
from estimator.ui.parts import progress_bar, remember
from estimator.validation.attribute_choice import suggested_attributes

METHOD_KEY, LEVEL_KEY, DEFAULT_LEVEL = "analyse_method", "analyse_level", 0.9
RENEWS_KEY = "analyse_renews"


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


def scope(reading: ImportedLog) -> Hashable:
    """Stands for one reading of one file."""
    return reading.digest, reading.options


def analysis_of(reading: ImportedLog) -> Analysis:
    """The analysis by the chosen method, whose checks run when they are first asked for."""
    key = (scope(reading), chosen_method())

    def analyse() -> Analysis:
        return Analysis.of(reading.log, key[1])

    is_shared = is_example(reading.digest) and not reading.options.register and not reading.options.replacements
    return remember("analysis", key, lambda: _shared(repr(key), analyse) if is_shared else analyse(), "Estimating")


def chosen_overrides(reading: ImportedLog) -> Overrides:
    """What was said of the time ahead on the Fleet page, for this reading."""
    interval, in_service, retests = (st.session_state.get(key) for key in override_keys(reading))
    return Overrides(interval, bool(in_service), retests is not False)


def override_keys(reading: ImportedLog) -> list[str]:
    """The keys of the controls for the fields of ``Overrides``."""
    return [f"{field.name}_ahead_{hash(scope(reading))}" for field in fields(Overrides)]


def fleet_of(
    reading: ImportedLog, by: tuple[str, ...] | None = None, trend: str = "auto", seasons: str | bool = "auto"
) -> FleetAnalysis:
    """The fleet's analysis. Without ``by``, it uses the attributes that the Fleet page last used for this log."""
    method = fleet_method()
    held = st.session_state.get("held_fleet")
    if by is None and held and held[0][:2] == (scope(reading), method):
        return held[1]

    def fit() -> FleetAnalysis:
        with progress_bar("Fitting the fleet") as progress:
            if (trend, seasons) == ("auto", "auto") and by in (None, suggested_attributes(reading.log)):
                return analysis_of(reading).as_fleet(progress)
            return FleetAnalysis.of(reading.log, by=by, trend=trend, method=method, seasons=seasons, progress=progress)

    return remember("fleet", (scope(reading), method, by, trend, seasons), fit)
