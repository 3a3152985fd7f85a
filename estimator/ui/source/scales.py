"""The controls for readings: the limits of a measurement over a picture of its values, or the order of the grades."""

from functools import partial

import numpy as np
import streamlit as st

from estimator._util.arrays import Floats
from estimator._util.escaping import markdown_text, printable
from estimator.io.cells import words
from estimator.io.options import OPTIONS
from estimator.report.charts.base import ACCENT, ALARM, Chart, axis, figure
from estimator.ui.parts import plot
from estimator.ui.source.binding import bound, key_of, when_clicked
from estimator.ui.source.state import Attempt, File

LIMITS = ("fails_below", "fails_above")
_BARS, _WIDTH = 40, 600


def ask_limits(file: File, attempt: Attempt) -> None:
    """The two limits. Neither is ever filled in for the visitor."""
    outcome, values = attempt.taken("outcome"), attempt.job.values
    with st.container(gap="xxsmall", width=_WIDTH):
        if values is not None and values.size:
            plot(_histogram(values, file.options.limits, outcome or "Reading"), key_of(file, "values"))
        for column, option in zip(st.columns(2), LIMITS, strict=True):
            limit = getattr(file.options, option)
            column.number_input(
                OPTIONS[option].label,
                value=None,
                step=1.0,
                format="%g",
                placeholder="No limit",
                help=OPTIONS[option].sentence,
                **bound(file, option, None if limit is None else float(limit), partial(_set_limit, option, outcome)),
            )


def _set_limit(option: str, outcome: str | None, file: File, limit: float | None) -> None:
    # A limit is evidence on which column is the outcome, so the one that it was meant for is kept.
    file.choose(**{option: limit}, outcome=outcome or None, kind=None, grades=None)


def _histogram(values: Floats, limits: list[float], name: str) -> Chart:
    counts, edges = np.histogram(values, _BARS)
    bars = {"type": "bar", "x": (edges[1:] + edges[:-1]) / 2, "y": counts, "marker": {"color": ACCENT}, "name": ""}
    line = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": {"color": ALARM, "dash": "dash"}}
    lines = [line | {"x0": limit, "x1": limit} for limit in limits]
    return Chart("", "", figure([bars], axis(name), axis("Readings"), 150, shapes=lines, bargap=0.05))


def ask_grades(file: File, attempt: Attempt) -> None:
    """A form for the order of the grades and the first that fails. The reader only suggests the order."""
    chosen = list(file.options.grades or (attempt.guess.roles.grades if attempt.guess else ()))
    known = {"", *words.MISSING, *map(words.key, chosen)}
    codes = [*chosen, *(code for code in attempt.job.codes if words.key(code) not in known)]
    codes += [code for code in file.options.unobserved_values if words.key(code) not in map(words.key, codes)]
    failed = next((code for code in codes if words.key(code) in map(words.key, file.options.failed_values)), None)
    keys = [key_of(file, f"{name}:{hash((*codes, failed))}") for name in ("grades", "first failed")]
    with st.form(key_of(file, "scale"), border=False):
        st.multiselect("The grades, best first", codes, chosen, printable, keys[0], placeholder="Choose the best first")
        st.pills(
            "The first grade that counts as failed",
            codes,
            default=failed,
            format_func=lambda code: markdown_text(code[:40]),
            key=keys[1],
        )
        answer = partial(_set_grades, codes, attempt.taken("outcome"), keys[0], keys[1])
        with st.container(horizontal=True, vertical_alignment="center"):
            st.form_submit_button("Use these grades", type="primary", on_click=when_clicked(file, answer))
            st.caption("To change the order, clear the list and choose again. A value left out means not rated.")


def _set_grades(codes: list[str], outcome: str | None, of_grades: str, of_failed: str, file: File) -> None:
    grades = st.session_state[of_grades]
    unrated = [code for code in codes if grades and code not in grades]
    meanings = {"failed_values": st.session_state[of_failed], "clean_values": None, "unobserved_values": unrated}
    file.choose(grades=grades, outcome=outcome or None, kind=None, **dict.fromkeys(LIMITS), **meanings)
