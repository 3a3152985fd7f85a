"""The fold under the line on what was read: the upkeep, the account of the reading, and every option."""

from dataclasses import replace
from functools import partial
from itertools import filterfalse
from pathlib import PurePath

import pandas as pd
import streamlit as st

from estimator._util.escaping import markdown_text
from estimator.io import log_to_csv
from estimator.io.cells.numbers import is_number
from estimator.io.csv_writer import table_to_csv
from estimator.io.files.loading import FILE_OPTIONS, SIDE_TABLES
from estimator.io.options import BY_ASSET, FILE, OPTIONS, OUTCOMES, ROLES, SELECTION, VALUES, WIDE, options_of
from estimator.io.recipes import recipe_text
from estimator.ui.parts import download
from estimator.ui.source.binding import key_of, when_clicked
from estimator.ui.source.controls import Controls
from estimator.ui.source.questions import asks_for_files, offer_more_files, show_file
from estimator.ui.source.scales import LIMITS
from estimator.ui.source.state import Attempt, File, shelf, starting_options

_ROWS_IN_VIEW, _MOST_IN_VIEW = 1000, 4


def details(file: File, attempt: Attempt, controls: Controls) -> None:
    """The upkeep and the options that the notes name. The account and all other options are a tab away."""
    sections = _sections(attempt)
    if not attempt.question:
        controls.draw("repair")
        _draw(["fails_above"] if file.options.limits else ["grades"] if file.options.grades else [], controls)
        possible = {option for options in sections.values() for option in options} - {*options_of(VALUES)}
        named = (option for note in attempt.job.notes for option, value in note.options.items() if not value)
        _draw([option for option in dict.fromkeys(named) if option in possible][:_MOST_IN_VIEW], controls)
    sections = {title: options for title, options in sections.items() if not all(map(controls.is_drawn, options))}
    account, *tabs = st.tabs(["How it was read", *sections], key=key_of(file, "tabs"))
    with account:
        _account(file, attempt)
    for tab, (title, options) in zip(tabs, sections.items(), strict=True):
        with tab:
            _draw(options, controls)
            if title == ROLES and not attempt.question:
                show_file(attempt)
            elif title == SELECTION and attempt.reading:
                _rows_left_out(attempt.reading.left_out)
            elif title == FILE and not file.example and not asks_for_files(attempt):
                offer_more_files()
    _buttons(file, attempt)


def _draw(options: list[str], controls: Controls) -> None:
    if options := [*filterfalse(controls.is_drawn, options)]:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for option in options:
                controls.draw(option)


def _account(file: File, attempt: Attempt) -> None:
    summary = attempt.reading.summary if attempt.reading else attempt.job.summary.items()
    lines = [f"**{markdown_text(label)}:** {markdown_text(text)}" for label, text in summary]
    half = (len(lines) + 1) // 2
    for column, part in zip(st.columns(2), (lines[:half], lines[half:]), strict=True):
        column.caption("  \n".join(part))
    if file.example:
        st.markdown(f"**This example:** {markdown_text(file.example.lesson)}")


def _rows_left_out(left_out: pd.DataFrame) -> None:
    if len(left_out):
        more = f", the first {_ROWS_IN_VIEW:,} of {len(left_out):,}" if len(left_out) > _ROWS_IN_VIEW else ""
        st.markdown(f"**Rows left out{more}**")
        st.dataframe(left_out.head(_ROWS_IN_VIEW), hide_index=True, height=180)


def _sections(attempt: Attempt) -> dict[str, list[str]]:
    """The options that can make a difference to this file, by heading. One that is set can always be taken back."""
    job, given = attempt.job, attempt.options.given
    idle = {"time_zone", *(("encoding", "delimiter") if job.sheets else ("sheet",))}
    idle |= set(SIDE_TABLES) if len(job.parts) < 2 else set()
    if not attempt.taken("outcome") and attempt.layout not in (WIDE, BY_ASSET):
        idle |= {name for name, option in OPTIONS.items() if option.section == OUTCOMES}
    if job.codes and not all(
        is_number(code) for code, meaning in job.codes.items() if code and meaning != "unobserved"
    ):
        idle |= set(LIMITS)
    if attempt.table is None:
        idle |= OPTIONS.keys() - ({} if attempt.reading else FILE_OPTIONS)
    sections: dict[str, list[str]] = {}
    for name, option in OPTIONS.items():
        if name in given or (name not in idle and attempt.layout in option.layouts):
            sections.setdefault(option.section, []).append(name)
    return sections


def _buttons(file: File, attempt: Attempt) -> None:
    stem = PurePath(file.sources[0].name).stem
    with st.container(horizontal=True):
        if reading := attempt.reading:
            options = replace(file.options, skip_bad_rows=True) if attempt.taken("skip_bad_rows") else file.options
            download("Recipe", recipe_text(options), f"{stem}-recipe.json", "application/json", "log_recipe")
            download("Cleaned log", partial(log_to_csv, reading.log), f"{stem}-cleaned.csv", "text/csv", "log_cleaned")
            if len(reading.left_out):
                rows = partial(table_to_csv, reading.left_out)
                download("Rows left out", rows, f"{stem}-left-out.csv", "text/csv", "log_left_out")
        st.button(
            "Reset to the guesses",
            key="log_reset",
            icon=":material/restart_alt:",
            disabled=file.options == starting_options(file.example),
            on_click=when_clicked(file, File.reset),
        )
        if not file.example:
            st.button("Forget this file", key="log_forget", icon=":material/delete:", on_click=_forget)


def _forget() -> None:
    shelf().discard_own()
