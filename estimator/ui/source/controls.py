"""One control for each reading option. A control shows what was chosen, or else what the reader guessed."""

from functools import partial
from typing import Any

import streamlit as st

from estimator._util.escaping import markdown_text, printable
from estimator.io.layouts.roles import GRADES, MEASUREMENT
from estimator.io.options import (
    CHOICE,
    COLUMN,
    FILTER,
    INSPECTIONS,
    LIFE_LAYOUTS,
    LONG,
    MOMENT,
    OPTIONS,
    ORDER,
    ROWS,
    TABLE,
    VALUES,
    WIDE,
)
from estimator.io.table import Table
from estimator.ui.source.binding import bound, key_of, set_option
from estimator.ui.source.labels import role_label, value_label
from estimator.ui.source.maintenance import ask_maintenance
from estimator.ui.source.meanings import ask_meanings
from estimator.ui.source.scales import LIMITS, ask_limits
from estimator.ui.source.state import Attempt, File

_NO_COLUMN = "(none)"
_ALL_COLUMNS = "(show all columns)"
_AUTOMATIC = "Automatic"
_WIDTH = 290
_MOST_FILTER_VALUES = 1000


class Controls:
    """Draws the controls for one file, each at most once in a run."""

    def __init__(self, file: File, attempt: Attempt) -> None:
        self._file, self._attempt = file, attempt
        self._drawn: set[str] = set()

    def is_drawn(self, option: str) -> bool:
        """Whether the page has an option's control already."""
        return self._control_of(option) in self._drawn

    def _control_of(self, option: str) -> str:
        """Some options share a control. In a life table, the installation is one of the columns."""
        is_life_table = self._attempt.layout in LIFE_LAYOUTS
        if option == "repair" or (option == "installed" and not is_life_table):
            return "upkeep"
        return "limits" if option in LIMITS else "meanings" if OPTIONS[option].form in (VALUES, ORDER) else option

    def draw_line(self) -> None:
        """Draw the row, the asset, the time and the outcome side by side, so that a wrong guess is seen at once."""
        with st.container(horizontal=True, gap="xsmall"):
            for option in ("layout", "asset", "time", "outcome"):
                if self._attempt.layout in OPTIONS[option].layouts:
                    self.draw(option, is_in_line=True)

    def draw(self, option: str, *, is_in_line: bool = False) -> None:
        """Draw an option's control, unless the page has it already. In the line, its label stands inside it."""
        if self.is_drawn(option):
            return
        control, file, table = self._control_of(option), self._file, self._attempt.table
        self._drawn.add(control)
        record, label = OPTIONS[option], role_label(option, self._attempt.layout)
        appearance: dict[str, Any] = {"label": label, "help": markdown_text(record.sentence), "width": _WIDTH}
        if is_in_line:
            appearance |= {"width": "stretch", "label_visibility": "collapsed"}
        prefix = f"{label}: " if is_in_line else ""
        if control == "upkeep":
            ask_maintenance(file, self._attempt)
        elif control == "limits":
            ask_limits(file, self._attempt)
        elif control == "meanings":
            ask_meanings(file, self._attempt)
        elif option == "layout":
            rows = {name: f"One row: {row.lower()}" if is_in_line else row for name, row in ROWS.items()}
            binding = bound(file, option, self._attempt.layout)
            st.selectbox(options=list(rows), format_func=rows.__getitem__, **binding, **appearance)
        elif record.form in (COLUMN, FILTER) or option in ("installed", "as_left"):
            if table:
                self._filter(table) if option == "where" else self._column(option, table, prefix, appearance)
        elif choices := self._choices(option):
            self._pick(option, choices, appearance)
        else:
            self._typed(option, appearance)

    def _choices(self, option: str) -> tuple[str, ...]:
        job = self._attempt.job
        if OPTIONS[option].form is TABLE:
            return job.parts
        return (*(job.sheets if option == "sheet" else ()), *OPTIONS[option].choices)

    def _hint(self, option: str, needed: str = "Needed") -> str:
        guess = self._attempt.taken(option)
        default = "None" if OPTIONS[option].form is TABLE else _AUTOMATIC
        if option == "kind" and guess in (MEASUREMENT, GRADES):
            return "Grades" if guess == GRADES else "A measurement"
        return needed if option in self._attempt.asks else value_label(option, guess) if guess else default

    def _pick(self, option: str, choices: tuple[str, ...], appearance: dict[str, Any]) -> None:
        chosen = getattr(self._file.options, option) or None
        st.selectbox(
            options=list(dict.fromkeys([*choices, *filter(None, [chosen])])),
            index=None,
            format_func=partial(value_label, option),
            placeholder=self._hint(option, "Choose"),
            accept_new_options=OPTIONS[option].form not in (CHOICE, TABLE),
            **bound(self._file, option, chosen),
            **appearance,
        )

    def _typed(self, option: str, appearance: dict[str, Any]) -> None:
        file, chosen, form = self._file, getattr(self._file.options, option), OPTIONS[option].form
        if form.type is bool:
            st.checkbox(**bound(file, option, chosen), **appearance)
        elif form.type is str:
            hint = "YYYY-MM-DD, or a number" if form is MOMENT else self._hint(option)
            binding = bound(file, option, chosen or "", partial(_set_or_clear, option))
            st.text_input(placeholder=hint, **binding, **appearance)
        else:
            steps: dict[str, Any] = {"step": 1} if form.type is int else {"step": 1.0, "format": "%g"}
            binding = bound(file, option, None if chosen is None else form.type(chosen))
            st.number_input(value=None, placeholder=self._hint(option), **steps, **binding, **appearance)

    def _columns_for(self, option: str, table: Table) -> list[str]:
        """The columns that could play a part, the likeliest first."""
        guess = self._attempt.guess
        if option in ("group", "replaced"):
            return [*self._attempt.names_of_facts, _NO_COLUMN]
        if not guess or option not in guess.rivals or self._file.offers_all_columns:
            return [*table.names, _NO_COLUMN]
        return [*filter(None, guess.rivals[option]), _NO_COLUMN, _ALL_COLUMNS]

    def _column(self, option: str, table: Table, prefix: str, appearance: dict[str, Any]) -> None:
        attempt = self._attempt
        name = attempt.taken(option) or getattr(self._file.options, option)
        name = attempt.taken(option) if name is None else name
        shown = _NO_COLUMN if name == "" else name
        # Streamlit keeps a control's functions after it is gone, so this one must not hold on to the attempt.
        labels = {
            name: prefix + " · ".join(filter(None, [printable(name), attempt.contents(name)]))
            for name in (*filter(None, [shown]), *self._columns_for(option, table))
        }
        labels[_NO_COLUMN] = prefix + _without_column(option, attempt.layout)
        if _ALL_COLUMNS in labels:
            labels[_ALL_COLUMNS] = "Show all columns…"
        st.selectbox(
            options=list(labels),
            index=None,
            format_func=lambda name: labels.get(name, name),
            placeholder="Choose" if option in attempt.asks else "None",
            accept_new_options=option in ("time", "asset", "installed", "as_left"),
            **bound(self._file, option, shown, partial(_set_column, option)),
            **appearance,
        )

    def _filter(self, table: Table) -> None:
        where, attempt = dict(self._file.options.where), self._attempt
        register = attempt.loaded.register if attempt.loaded else None
        key = key_of(self._file, "filter")
        added = st.selectbox(
            "Filter by", attempt.names_of_facts, index=None, placeholder="No filter", key=key, width=_WIDTH
        )
        for name in dict.fromkeys([*where, *filter(None, [added])]):
            kept, column = list(where.get(name, ())), table.find(name) or (register.find(name) if register else None)
            st.multiselect(
                f"Keep rows where “{markdown_text(name[:40])}” is",
                sorted({*(column.values[:_MOST_FILTER_VALUES].to_pylist() if column else ()), *kept}),
                placeholder="Anything",
                accept_new_options=True,
                width=_WIDTH,
                **bound(self._file, f"where:{name}", kept, partial(_set_filter, name)),
            )


def _set_or_clear(option: str, file: File, value: object) -> None:
    set_option(option, file, value or None)


def _set_column(option: str, file: File, name: str | None) -> None:
    if name == _ALL_COLUMNS:
        file.offers_all_columns = True
    else:
        set_option(option, file, "" if name == _NO_COLUMN else name)


def _without_column(option: str, layout: str) -> str:
    """What it means to choose no column."""
    if option == "asset" and layout in (WIDE, *LIFE_LAYOUTS):
        return "none, one in each row"
    is_needed = (option, layout) == ("outcome", LONG) or (option == "time" and layout not in INSPECTIONS)
    return "none" if is_needed else OPTIONS[option].choices.get("", "none").lower().replace(":", ",")


def _set_filter(name: str, file: File, values: list[str]) -> None:
    file.choose(where={column: kept for column, kept in {**dict(file.options.where), name: values}.items() if kept})
