"""The controls that say what each value of the outcome column means."""

from functools import partial

import streamlit as st

from estimator._util.escaping import markdown_text, printable
from estimator.data.readings import MAX_GRADES
from estimator.io.cells import words
from estimator.io.cells.codes import MEANINGS
from estimator.io.options import EVENTS, LIFE_LAYOUTS, OTHERS
from estimator.ui.source.binding import bound, key_of, when_clicked
from estimator.ui.source.scales import ask_grades
from estimator.ui.source.state import Attempt, File

_MOST_CODES, _MOST_KINDS = 12, 40
_OF_INSPECTIONS = {"failed": "Failed", "clean": "No failure", "unobserved": "Unobserved"}
_OF_EVENTS = {"replaced": "Planned replacements", "end": "The end of a record", "unobserved": "To be ignored"}


def ask_meanings(file: File, attempt: Attempt) -> None:
    """One choice for each outcome of an inspection, or one form for the kinds of event or of life."""
    codes, layout = attempt.job.codes, attempt.layout
    if codes and layout == EVENTS:
        _kinds(
            file, codes, "Which kinds of row are failures?", _OF_EVENTS, "Any other kind is a stop without a failure."
        )
    elif codes and layout in LIFE_LAYOUTS:
        rest = "Any other value means that the unit was still working."
        _kinds(file, codes, "Which values mean that the unit failed?", {"unobserved": "To be ignored"}, rest)
    elif file.options.grades or "grades" in attempt.asks:
        with st.container():
            ask_grades(file, attempt)
            with st.expander("They are no grades", type="compact"), st.container(horizontal=True):
                _outcomes(file, codes)
    else:
        _outcomes(file, codes)
        if 2 < len(codes) <= MAX_GRADES:
            with st.expander("They are grades", type="compact"):
                ask_grades(file, attempt)


def _outcomes(file: File, codes: dict[str, str | None]) -> None:
    shown = dict(list(codes.items())[:_MOST_CODES])
    if len(codes) > _MOST_CODES:
        others = [meaning for meaning, option in MEANINGS.items() if OTHERS in getattr(file.options, option)]
        shown[OTHERS] = others[0] if others else None
    for code, meaning in shown.items():
        label = "Every other value" if code == OTHERS else f"“{markdown_text(code[:40])}”" if code else "Blank"
        st.radio(
            f"{label} means",
            list(_OF_INSPECTIONS),
            index=None,
            format_func=_OF_INSPECTIONS.__getitem__,
            horizontal=True,
            width=300,
            **bound(file, f"code:{code}", meaning if meaning in _OF_INSPECTIONS else None, partial(_set_meaning, code)),
        )


def _set_meaning(code: str, file: File, answer: str) -> None:
    file.choose(grades=None)
    for meaning, option in MEANINGS.items():
        others = [text for text in getattr(file.options, option) if words.key(text) != words.key(code)]
        file.choose(**{option: others + [code] * (meaning == answer)})


def _kinds(file: File, codes: dict[str, str | None], question: str, further: dict[str, str], rest: str) -> None:
    """A form, so that the result waits until every kind of failure has been chosen."""
    keys = {meaning: key_of(file, f"kinds:{meaning}:{hash(tuple(codes.items()))}") for meaning in ("failed", *further)}
    having = {meaning: [code for code, its in codes.items() if its == meaning] for meaning in keys}
    with st.form(key_of(file, "kinds"), border=False):
        if len(codes) <= _MOST_KINDS:
            st.pills(
                question,
                list(codes),
                selection_mode="multi",
                default=having["failed"],
                format_func=lambda code: markdown_text(_name(code)),
                key=keys["failed"],
            )
        else:
            st.multiselect(question, list(codes), having["failed"], _name, keys["failed"])
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for meaning, label in further.items():
                st.multiselect(label, list(codes), having[meaning], _name, keys[meaning], placeholder="None", width=220)
            st.form_submit_button(
                "Continue", type="primary", on_click=when_clicked(file, partial(_set_kinds, list(codes), keys))
            )
        st.caption(rest)


def _name(code: str) -> str:
    return printable(code if len(code) <= 40 else code[:39] + "…") or "(blank)"


def _set_kinds(codes: list[str], keys: dict[str, str], file: File) -> None:
    answers = {code: meaning for meaning, key in keys.items() for code in st.session_state[key]}
    if "failed" in answers.values():
        answers |= {"": "clean"} if "" in codes and "" not in answers else {}
        file.choose(**{o: [c for c, its in answers.items() if its == meaning] for meaning, o in MEANINGS.items()})
