"""Ask what the reader could not settle, above the first rows of the file."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from estimator._util.escaping import markdown_text, printable
from estimator.io.files.loading import SIDE_TABLES
from estimator.io.findings import Note
from estimator.io.options import COLUMN, OPTIONS, options_of
from estimator.io.table import JOIN, Table
from estimator.ui.source.binding import key_of, when_clicked
from estimator.ui.source.controls import Controls
from estimator.ui.source.labels import action_label, role_label, value_label
from estimator.ui.source.state import Attempt, File, Shelf
from estimator.ui.source.uploads import upload_box

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 6, 30
_MOST_CANDIDATES = 8
#: The accent colour, pale enough for light and dark text.
_MARKED = "background-color: rgba(43, 140, 203, 0.18)"


def ask(file: File, attempt: Attempt, question: Note, controls: Controls) -> None:
    """A question or a refusal, with the ways to answer it, above the file itself."""
    st.space("xxsmall")
    with st.container(border=True):
        sentence = markdown_text(question.sentence)
        if question.options and "skip_bad_rows" not in question.options:
            st.info(sentence, icon=":material/help:")
        else:
            st.error(sentence, icon=":material/error:")
        _answers(file, attempt, question, controls)
        if asks_for_files(attempt):
            offer_more_files()
        show_file(attempt)


def asks_for_files(attempt: Attempt) -> bool:
    """Whether a further file would answer the question."""
    return "register" in attempt.asks and len(attempt.job.parts) == 1


def offer_more_files() -> None:
    """A box for files that go with the one on the page."""
    upload_box("Add an asset register, planned replacements, more of the same log, or a recipe", Shelf.add)


def _answers(file: File, attempt: Attempt, question: Note, controls: Controls) -> None:
    first = next(iter(question.options), "")
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        for value in question.candidates[:_MOST_CANDIDATES]:
            contents = attempt.contents(value) if first in (*options_of(COLUMN), "installed") else ""
            label = " · ".join(filter(None, [f"**{markdown_text(value_label(first, value))}**", contents]))
            answer_button(file, label, first, value, "answer")
        for option, value in question.options.items():
            if value and not (option == first and question.candidates):
                answer_button(file, markdown_text(action_label(option, value)), option, value, "suggested")
    is_answered = {first} if question.candidates and first not in ("fleet_size", "time_zone") else set()
    idle = set(SIDE_TABLES) if len(attempt.job.parts) < 2 else set()
    idle |= {option for option in options_of(COLUMN) if attempt.layout not in OPTIONS[option].layouts}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for option, value in question.options.items():
            if not value and option not in is_answered | idle:
                controls.draw(option)


def answer_button(file: File, label: str, option: str, value: str, place: str, *, is_quiet: bool = False) -> None:
    """A button that sets an option."""
    answer: dict[str, Any] = {option: int(value) if option == "fleet_size" else value}
    st.button(
        label,
        key=key_of(file, f"{place}:{option}:{value}"),
        type="tertiary" if is_quiet else "secondary",
        on_click=when_clicked(file, partial(File.choose, **answer)),
    )


def show_file(attempt: Attempt) -> None:
    """The first rows, with the columns' roles marked."""
    if attempt.table is None:
        for name, lines in list(attempt.job.first_lines.items())[:_MOST_CANDIDATES] if attempt.question else ():
            st.caption(f"The first rows of {markdown_text(name)}")
            st.code("\n".join(map(printable, lines)), language=None)
        return
    marks = {
        part: role_label(option, attempt.layout)
        for option in (*options_of(COLUMN), "installed")
        for part in (attempt.taken(option) or "").split(JOIN)
    }
    st.dataframe(_preview(attempt.table, marks))


def _preview(table: Table, marks: dict[str, str]) -> "pd.io.formats.style.Styler":
    columns = [c for i, c in enumerate(table.columns) if i < _PREVIEW_COLUMNS or c.name in marks]
    names = pd.Index([f"{marks[c.name].upper()}: {c.name}" if c.name in marks else c.name for c in columns])
    cells = Table(tuple(columns), table.rows).head(_PREVIEW_ROWS)
    frame = pd.DataFrame(cells, table.rows[:_PREVIEW_ROWS], names).loc[:, ~names.duplicated()]
    is_marked = {name for name, column in zip(names, columns, strict=True) if column.name in marks}
    return frame[~frame.index.duplicated()].style.apply(
        lambda cells: [_MARKED * (cells.name in is_marked)] * len(cells)
    )
