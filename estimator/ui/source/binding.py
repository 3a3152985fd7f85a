"""How a control shows an option of the file on the page, and reports a change. The options are the only memory."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from estimator.ui.source.state import File, shelf

Store = Callable[[File, Any], None]


def key_of(file: File, name: str) -> str:
    """The key of a control. It differs from file to file, so that none carries a value over."""
    return f"log:{file.serial}:{name}"


def bound(file: File, name: str, value: object, store: Store | None = None) -> dict[str, Any]:
    """The arguments that make a control show ``value``, and store a change as the option ``name`` or by ``store``."""
    key = key_of(file, name)
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    store = store or partial(set_option, name)
    return {"key": key, "on_change": when_clicked(file, lambda shown: store(shown, st.session_state[key]))}


def when_clicked(file: File, change: Callable[[File], None]) -> Callable[[], None]:
    """A control's callback that changes the file, if that is still the one on the page."""
    # Streamlit keeps the callbacks of controls that are gone, so they look the file up instead of holding on to it.
    serial = file.serial

    def callback() -> None:
        shown = shelf().shown
        if shown and shown.serial == serial:
            change(shown)

    return callback


def set_option(option: str, file: File, value: object) -> None:
    """Store a value as an option."""
    file.choose(**{option: value})
