"""The two questions that no log can answer: what happens to a failed unit, and how old the units were."""

from functools import partial

import streamlit as st

from estimator.data.repair_policies import REPAIR_POLICIES
from estimator.io.options import LIFE_LAYOUTS, NEW, UNKNOWN
from estimator.ui.source import pictures
from estimator.ui.source.binding import bound, set_option
from estimator.ui.source.labels import value_label
from estimator.ui.source.state import DETAILS, Attempt, File, shelf

_AGES = {UNKNOWN: "They had been in service for a long time.", NEW: "Each was new or overhauled when its record began."}
_CARD_WIDTH = pictures.WIDTH + 10


def open_maintenance_questions() -> None:
    """Bring the questions into view. For a button's ``on_click``."""
    st.session_state[DETAILS] = True


def answer_maintenance(repair: str | None = None, installed: str | None = None) -> None:
    """Answer one or both questions for the file on the page. For a button's ``on_click``."""
    answers = {name: value for name, value in (("repair", repair), ("installed", installed)) if value is not None}
    if file := shelf().shown:
        file.choose(**answers)


def ask_maintenance(file: File, attempt: Attempt) -> None:
    """Draw both questions. An answer that was only assumed is not shown as given."""
    if attempt.layout in LIFE_LAYOUTS:
        st.caption("In a life table each unit is new at age 0, and its life ends when it fails.")
        return
    upkeep = attempt.reading.log.upkeep if attempt.reading else None
    repair = file.options.repair or (upkeep.repair if upkeep and upkeep.repair_stated else None)
    is_unknown = upkeep and upkeep.ages_stated and not upkeep.installed.size
    installed = file.options.installed or (UNKNOWN if is_unknown else None)
    has_readings = bool(attempt.reading.log.readings if attempt.reading else file.options.limits or file.options.grades)
    with st.container(horizontal=True, gap="small"):
        if not has_readings or file.options.repair:  # Readings show by themselves whether a unit recovers.
            with st.container(gap="xsmall", width="content"):
                st.markdown("**What happens when a unit fails?**")
                with st.container(horizontal=True, gap="xsmall"):
                    for name, policy in REPAIR_POLICIES.items():
                        _card(
                            "repair", name, policy.labels.meaning, pictures.of_repair(policy), is_chosen=name == repair
                        )
        with st.container(gap="xsmall", width="content"):
            st.markdown("**Were they new when the log began?**")
            with st.container(horizontal=True, gap="xsmall"):
                for answer, meaning in _AGES.items():
                    is_chosen = answer == installed
                    _card("installed", answer, meaning, pictures.INSTALLED[answer], is_chosen=is_chosen)
                _known_installation(file, attempt)
    if not has_readings:
        st.caption("Each picture follows one unit: blue while it works, orange while failed. Dashes are inspections.")


def _card(option: str, answer: str, meaning: str, picture: str, *, is_chosen: bool) -> None:
    with st.container(gap="xxsmall", width=_CARD_WIDTH):
        st.image(picture, width=pictures.WIDTH)
        st.button(
            value_label(option, answer),
            key=f"log_{option}_{answer}",
            type="primary" if is_chosen else "secondary",
            width="stretch",
            on_click=partial(answer_maintenance, **{option: answer}),
        )
        st.caption(meaning)


def _known_installation(file: File, attempt: Attempt) -> None:
    given = None if file.options.installed in _AGES else file.options.installed or None
    with st.container(gap="xxsmall", width=_CARD_WIDTH):
        st.image(pictures.INSTALLED["known"], width=pictures.WIDTH)
        st.selectbox(
            "Installed",
            list(dict.fromkeys([*attempt.names_of_facts, *filter(None, [given])])),
            index=None,
            placeholder="Installed on…",
            accept_new_options=True,
            label_visibility="collapsed",
            **bound(file, "installed", given, partial(set_option, "installed")),
        )
        st.caption("Choose the column of installation dates, or type one date for all.")
