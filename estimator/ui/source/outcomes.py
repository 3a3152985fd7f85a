"""The controls that say what the outcome is: what each value means, its limits, or the order of its grades."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from estimator._util.escaping import printable
from estimator.io.cells import words
from estimator.io.cells.codes import MEANINGS
from estimator.io.options import INSPECTIONS, OPTIONS, OTHERS, OUTCOMES
from estimator.io.roles import AMOUNT, CODES, COUNT, GRADES, MEASUREMENT, METER
from estimator.ui.source.attempts import Attempt
from estimator.ui.source.binding import bound, key_of, when_clicked
from estimator.ui.source.state import File

_KINDS = {
    CODES: "Values that pass or fail",
    MEASUREMENT: "A measurement",
    GRADES: "Grades",
    COUNT: "A count of failures",
    METER: "A meter: a rise is a failure",
    AMOUNT: "An amount: above 0 fails",
}
#: More values than this would crowd a list, and so one entry stands for them.
_MOST_SHOWN, _MANY = 100, "(many values)"


def kind_of_outcome(attempt: Attempt) -> str:
    """What the outcome is taken to be, or "" if there is none."""
    roles = attempt.guess.roles if attempt.guess else None
    if roles is None or not (roles.outcome or roles.across):
        return ""
    return GRADES if roles.looks_graded and roles.kind == CODES and attempt.job.is_refused else roles.kind


def options_for(attempt: Attempt) -> list[str]:
    """The options that describe this kind of outcome."""
    kind, codes = kind_of_outcome(attempt), attempt.job.codes
    if kind in (MEASUREMENT, GRADES) and attempt.layout in INSPECTIONS:
        return ["fails_below", "fails_above", "as_left"] if kind == MEASUREMENT else ["grades", "failed_values"]
    held = [meaning for meaning in ("replaced", "end") if meaning in codes.values()]
    return [MEANINGS[meaning] for meaning in (*["failed"] * (kind == CODES), "clean", "unobserved", *held) if codes]


def _kind(_: str, file: File, attempt: Attempt, look: dict[str, Any]) -> None:
    kind = kind_of_outcome(attempt) or None
    offered = [name for name in _KINDS if attempt.layout in INSPECTIONS or name in (CODES, COUNT, kind)]
    st.selectbox(options=offered, format_func=_KINDS.__getitem__, **bound(file, "kind", kind, _set_kind), **look)


def _set_kind(file: File, kind: str) -> None:
    # The option has no value for a measurement or grades, since a limit or their order says as much.
    option = {CODES: AMOUNT, MEASUREMENT: None, GRADES: None}.get(kind, kind)
    file.choose(**{name: None for name in OPTIONS if OPTIONS[name].section == OUTCOMES} | {"kind": option})
    file.choices = replace(file.choices, kind=kind)


def _name(code: str) -> str:
    return "Any other" if code == OTHERS else printable(code if len(code) <= 40 else code[:39] + "…") or "(blank)"


def _meaning(option: str, file: File, attempt: Attempt, look: dict[str, Any]) -> None:
    """The values that have one meaning. Each stands in one list, and leaves it when it is added to another."""
    kind, meaning = kind_of_outcome(attempt), option.removesuffix("_values")
    if kind == GRADES and meaning == "failed":
        _first_failed(file, attempt, look | {"label": "Failed from"})
        return
    known = set(map(words.key, attempt.job.codes))
    given = {code: its for its, name in MEANINGS.items() for code in getattr(attempt.options, name)}
    codes = attempt.job.codes | {code: its for code, its in given.items() if words.key(code) not in known}
    having = [code for code, its in codes.items() if its == meaning]
    if len(having) > _MOST_SHOWN:
        having, codes[_MANY] = [_MANY], None
    binding = bound(file, option, having, partial(_set_meaning, meaning, codes, kind))
    more: dict[str, Any] = {"placeholder": "No value", "accept_new_options": kind != CODES, "wrap": True}
    st.multiselect(options=list(codes), format_func=_name, **more, **binding, **look)


def _set_meaning(meaning: str, before: dict[str, str | None], kind: str, file: File, chosen: list[str]) -> None:
    """A value that is taken out of a list, or was in none, means no failure, unless that is the list it came from."""
    fallback = None if kind != CODES else "failed" if meaning == "clean" else "clean"
    codes = {code: fallback if its == meaning else its or fallback for code, its in before.items()}
    sides = {code: its for code, its in before.items() if its in ("failed", "clean")}
    if meaning in sides.values() and sorted(sides.values()) == ["clean", "failed"] and sides.keys() == set(chosen):
        chosen = [code for code in chosen if sides[code] != meaning]  # Of a pair, the other takes its place.
    codes |= {
        code: meaning for code in (*before, *chosen) if code in chosen or (_MANY in chosen and before[code] == meaning)
    }
    codes.pop(_MANY, None)
    file.choose(**{option: [code for code in codes if codes[code] == its] for its, option in MEANINGS.items()})


def _limit(option: str, file: File, attempt: Attempt, look: dict[str, Any]) -> None:
    """A limit is never filled in for the visitor."""
    limit = getattr(attempt.options, option)
    binding = bound(file, option, None if limit is None else float(limit))
    st.number_input(value=None, step=1.0, format="%g", placeholder="No limit", **binding, **look)


def _grades(_: str, file: File, attempt: Attempt, look: dict[str, Any]) -> None:
    grades = list(attempt.options.grades)
    others = [*attempt.job.codes, *attempt.options.unobserved_values]
    known = {"", *words.MISSING, *map(words.key, grades)}
    codes = [*grades, *sorted({code for code in others if words.key(code) not in known})]
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xxsmall", wrap=False):
        binding = bound(file, "grades", grades, partial(_set_grades, codes, attempt.options.failed_values))
        hint = "Choose the best first. A value left out is not rated."
        st.multiselect(options=codes, format_func=_name, placeholder=hint, wrap=True, **binding, **look)
        reverse = when_clicked(file, partial(_set_grades, codes, (), grades=grades[::-1]))
        st.button(":material/swap_horiz:", key_of(file, "reverse"), "Reverse the order", reverse, disabled=not grades)


def _first_failed(file: File, attempt: Attempt, look: dict[str, Any]) -> None:
    grades, failed = list(attempt.options.grades), set(map(words.key, attempt.options.failed_values))
    first = next((grade for grade in grades[1:] if words.key(grade) in failed), None)
    store = partial(_set_first_failed, grades, attempt.options.unobserved_values)
    binding = bound(file, "first failed", first, store)
    st.selectbox(options=grades[1:], index=None, format_func=_name, placeholder="Choose a grade", **binding, **look)


def _set_grades(codes: list[str], failed: tuple[str, ...], file: File, grades: list[str]) -> None:
    unrated = [code for code in codes if grades and code not in grades]
    file.choose(grades=grades, unobserved_values=unrated, failed_values=[code for code in failed if code in grades[1:]])
    file.choices = replace(file.choices, kind=GRADES)


def _set_first_failed(grades: list[str], unrated: tuple[str, ...], file: File, first: str | None) -> None:
    file.choose(grades=grades, unobserved_values=unrated, failed_values=first)


#: The control of each option that has one of its own. The lists of values share one.
CONTROLS: dict[str, Callable[[str, File, Attempt, dict[str, Any]], None]] = {
    "kind": _kind,
    "meaning": _meaning,
    "fails_below": _limit,
    "fails_above": _limit,
    "grades": _grades,
}
