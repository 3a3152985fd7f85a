"""One control for each option of the import. It shows what was chosen, or else what we suggest."""

from functools import partial
from typing import Any

import streamlit as st

from estimator._util.escaping import markdown_text, printable
from estimator._util.text import counted
from estimator.data.repair_policies import REPAIR_POLICIES
from estimator.io.options import (
    CHOICE,
    COLUMN,
    EVENTS,
    INSPECTIONS,
    LIFE_LAYOUTS,
    LIVES,
    LONG,
    ONCE,
    OPTIONS,
    TABLE,
    VALUES,
    WIDE,
)
from estimator.io.table import JOIN
from estimator.ui.source import outcomes
from estimator.ui.source.attempts import Attempt
from estimator.ui.source.binding import bound, key_of, set_option
from estimator.ui.source.state import MAIN_ROLES, File

_NO_COLUMN = "(none)"
_MOST_FILTER_VALUES = 1000
_OF_LIVES = {"time": "Age or removal", "outcome": "Failed or not", "time_from": "Lower bound"}
_OF_LIVES |= {"clean_values": "Means still working"}
_OF_EVENTS = {"outcome": "Kind of row", "clean_values": "Another stop"}
_LABELS = {EVENTS: _OF_EVENTS, LIVES: _OF_LIVES, ONCE: _OF_LIVES | {"time": "Age or date"}}
#: The options that take a column, or else something that the visitor types.
_COLUMN_OR_TYPED = {"installed": "Unknown, or type a date", "as_left": "None, or type a number"}


def label_of(option: str, layout: str) -> str:
    """What an option is called in a layout."""
    return _LABELS.get(layout, {}).get(option, OPTIONS[option].label)


def value_label(option: str, value: str) -> str:
    """A value of an option in words. What has none is the user's own text."""
    return OPTIONS[option].choices.get(value, printable(value[:60]))


def draw(option: str, file: File, attempt: Attempt) -> None:
    """Draw an option's control. If the choice has a real rival, its label says so."""
    record, label = OPTIONS[option], label_of(option, attempt.layout)
    look: dict[str, Any] = {"label": label, "help": markdown_text(record.sentence)}
    if question := file.unsure.get(option):
        look = {"label": f"{label} :orange[· please check]", "help": markdown_text(question.sentence)}
    elif option == "repair":
        look["help"] = "\n\n".join(f"**{p.labels.title}:** {p.labels.meaning}" for p in REPAIR_POLICIES.values())
    if control := outcomes.CONTROLS.get("meaning" if record.form is VALUES else option):
        control(option, file, attempt, look)
    elif option == "where":
        _filter(file, attempt)
    elif option in ("asset", "time"):
        with st.container(horizontal=True, vertical_alignment="bottom", gap="xxsmall", wrap=False):
            _column(option, file, attempt, look)
            _join(option, file, attempt)
    elif record.form is COLUMN or option in _COLUMN_OR_TYPED:
        _column(option, file, attempt, look)
    elif record.form is TABLE or record.choices:
        _pick(option, file, attempt, look)
    else:
        _typed(option, file, attempt, look)


def _hint(option: str, attempt: Attempt) -> str:
    """What stands in an empty control."""
    if taken := attempt.taken(option):
        return value_label(option, taken)
    if option == "repair" and attempt.draft:
        return "As the readings show" if attempt.draft.log.readings else value_label(option, attempt.draft.log.repair)
    is_needed = any(option in note.options for note in attempt.refusals)
    return "Choose" if is_needed else "None" if OPTIONS[option].form in (TABLE, COLUMN) else "Automatic"


def _pick(option: str, file: File, attempt: Attempt, look: dict[str, Any]) -> None:
    record, job = OPTIONS[option], attempt.job
    chosen = attempt.layout if option == "layout" else getattr(attempt.options, option)
    own = job.parts if record.form is TABLE else job.sheets if option == "sheet" else ()
    st.selectbox(
        options=list(dict.fromkeys([*own, *record.choices, *filter(None, [chosen])])),
        index=0 if option == "layout" else None,
        format_func=partial(value_label, option),
        placeholder=_hint(option, attempt),
        accept_new_options=record.form not in (CHOICE, TABLE),
        **bound(file, option, chosen if chosen or chosen in record.choices else None),
        **look,
    )


def _typed(option: str, file: File, attempt: Attempt, look: dict[str, Any]) -> None:
    chosen, form = getattr(attempt.options, option), OPTIONS[option].form
    hint = "" if chosen else _hint(option, attempt).replace("Choose", "Needed")
    if form.type is bool:
        st.checkbox(**bound(file, option, chosen), **look)
    elif form.type is str:
        st.text_input(placeholder=hint, **bound(file, option, chosen or "", partial(_store, option)), **look)
    else:
        steps: dict[str, Any] = {"step": 1} if form.type is int else {"step": 1.0, "format": "%g"}
        binding = bound(file, option, None if chosen is None else form.type(chosen))
        st.number_input(value=None, placeholder=hint, **steps, **binding, **look)


def _column(option: str, file: File, attempt: Attempt, look: dict[str, Any]) -> None:
    """Every column, the likeliest first. A main role that we have no plausible column for stays empty."""
    chosen = getattr(attempt.options, option) if option in MAIN_ROLES else attempt.taken(option)
    worded = {value: label for value, label in OPTIONS[option].choices.items() if value}
    beside = attempt.names_of_facts if option in ("group", "replaced", "installed") else []
    columns = [*file.rivals.get(option, ()), *(attempt.table.names if attempt.table else ()), *beside]
    # Streamlit keeps a control's functions after it is gone, so this one must not hold on to the attempt.
    labels = {name: worded.get(name) or _described(name, attempt) for name in (chosen, *worded, *columns) if name}
    labels |= {} if worded and chosen != "" else {_NO_COLUMN: _without_column(option, attempt.layout)}
    # The browser knows a choice by its label, which may have changed. Setting the value anew sends the present one.
    st.session_state.pop(key_of(file, option), None)
    st.selectbox(
        options=list(labels),
        index=None if chosen is None or option not in MAIN_ROLES else 0,
        format_func=lambda name: labels.get(name, name),
        placeholder=_COLUMN_OR_TYPED.get(option, "Choose" if option in MAIN_ROLES else "None"),
        accept_new_options=option in _COLUMN_OR_TYPED,
        **bound(file, option, _NO_COLUMN if chosen == "" else chosen, partial(_store, option)),
        **look,
    )


def _described(name: str, attempt: Attempt) -> str:
    """A column with what it holds, to choose its part by."""
    column = attempt.guess.profiles.get(name) if attempt.guess else None
    if column is None:
        return printable(name)
    noun = "date" if column.is_date else "number" if column.is_quantity else "value"
    contents = "row numbers" if column.counts_rows else counted(column.n_values, noun)
    n_blank = round(column.n_rows * (1 - column.filled))
    return f"{printable(name)} · {contents}" + (f", {n_blank:,} blank" if n_blank else "")


def _without_column(option: str, layout: str) -> str:
    """What it means to choose no column."""
    if option == "asset" and layout in (WIDE, *LIFE_LAYOUTS):
        return "None: one in each row"
    is_needed = (option, layout) == ("outcome", LONG) or (option == "time" and layout not in INSPECTIONS)
    return "None" if is_needed else OPTIONS[option].choices.get("", "None")


def _join(option: str, file: File, attempt: Attempt) -> None:
    """A small button to take the asset or the time from several columns."""
    names, chosen = attempt.table.names if attempt.table else [], getattr(attempt.options, option) or ""
    parts = [chosen] if chosen in names else [part for part in chosen.split(JOIN) if part in names]
    with st.popover("+", help=f"Take the {option} from several columns", key=key_of(file, f"{option}:joins")):
        binding = bound(file, f"{option}:columns", parts, partial(_store, option))
        st.multiselect(f"The columns that give the {option} together", names, format_func=printable, **binding)


def _filter(file: File, attempt: Attempt) -> None:
    where, tables = dict(attempt.options.where), (attempt.table, attempt.loaded and attempt.loaded.register)
    key = key_of(file, "filter")
    added = st.selectbox("Filter by", attempt.names_of_facts, index=None, placeholder="No filter", key=key)
    for name in dict.fromkeys([*where, *filter(None, [added])]):
        kept, column = list(where.get(name, ())), next(filter(None, (t.find(name) for t in tables if t)), None)
        st.multiselect(
            f"Keep rows where “{markdown_text(name[:40])}” is",
            sorted({*(column.values[:_MOST_FILTER_VALUES].to_pylist() if column else ()), *kept}),
            placeholder="Anything",
            accept_new_options=True,
            **bound(file, f"where:{name}", kept, partial(_set_filter, name)),
        )


def _store(option: str, file: File, value: Any) -> None:
    """An empty control leaves the option to us."""
    value = JOIN.join(value) if isinstance(value, list) else value
    set_option(option, file, "" if value == _NO_COLUMN else value or None)


def _set_filter(name: str, file: File, values: list[str]) -> None:
    where = dict(file.choices.options.where) | {name: values}
    file.choose(where={column: kept for column, kept in where.items() if kept})
