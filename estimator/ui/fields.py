"""Controls that keep their value over a change of page. Further ``options`` are those of Streamlit's own control."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import streamlit as st

from estimator._util.escaping import markdown_text
from estimator._util.text import unit_label

T = TypeVar("T")
#: The option that makes any control keep its value.
KEPT: dict[str, Any] = {"persist_state": "session"}


def number(label: str, value: float | None, key: str, *, unit: str = "", **options: Any) -> Any:
    """A number, whose label names its unit if it has one. It is None while the field is empty."""
    return st.number_input(unit_label(label, markdown_text(unit)), value=value, format="%g", key=key, **KEPT, **options)


def percent(label: str, value: float, key: str, **options: Any) -> float:
    """A share, which is typed in percent."""
    return number(f"{label} (%)", value, key, step=1.0, **options) / 100


def choice(
    label: str, titles: Mapping[T, str], key: str, control: Callable[..., Any] = st.selectbox, **options: Any
) -> T:
    """One of the keys of ``titles``, chosen by its title from a list or another such ``control``."""
    return control(label, titles, format_func=titles.__getitem__, key=key, **KEPT, **options)


def checkbox(label: str, key: str, **options: Any) -> bool:
    """A box to tick."""
    return st.checkbox(label, key=key, **KEPT, **options)
