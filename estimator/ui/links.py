"""Choices that a page's address holds under fixed spellings.

Streamlit's own binding writes a choice's label into the address, so that rewording a label would break saved links.
"""

from collections.abc import Mapping

import streamlit as st


def read_from_link(key: str, spellings: Mapping[str, str], *, many: bool) -> None:
    """Set a control from the address, if that holds something new. Call this before the control is drawn."""
    given = st.query_params.get_all(key)
    if not given or given == st.session_state.get(f"{key}_in_link"):
        return
    values = {text.casefold(): value for value, spelling in spellings.items() for text in (value, spelling)}
    chosen = list(dict.fromkeys(values[text.casefold()] for text in given if text.casefold() in values))
    if chosen:
        st.session_state[key] = chosen if many else chosen[0]


def write_to_link(key: str, spellings: Mapping[str, str], chosen: list[str], default: list[str]) -> None:
    """Put a control's choices into the address, unless they are the default."""
    written = [] if chosen == default else [spellings[value] for value in chosen]
    st.session_state[f"{key}_in_link"] = written
    if written != st.query_params.get_all(key):
        if written:
            st.query_params[key] = written
        else:
            del st.query_params[key]
