"""The fold under the line on what was read: the three questions, the account of the reading, and every option."""

from dataclasses import replace
from functools import partial
from pathlib import PurePath

import streamlit as st

from estimator.csv_text import table_to_csv
from estimator.reading import log_to_csv
from estimator.reading.files.loading import FILE_OPTIONS, SIDE_TABLES
from estimator.reading.options import OPTIONS, VALUES, options_of
from estimator.reading.recipes import recipe_text
from estimator.text import markdown_text
from estimator.ui.parts import download
from estimator.ui.source.binding import when_clicked
from estimator.ui.source.controls import Controls
from estimator.ui.source.questions import offer_more_files, show_file
from estimator.ui.source.state import Attempt, File, shelf, starting_options

_ROWS_IN_VIEW = 1000


def details(file: File, attempt: Attempt, controls: Controls) -> None:
    """Everything that the page does not show yet."""
    if not attempt.question:
        controls.draw("repair")
        show_file(attempt, controls)
    summary = attempt.reading.summary if attempt.reading else attempt.found.summary.items()
    lines = [f"**{markdown_text(label)}:** {markdown_text(text)}" for label, text in summary]
    lines += [f"**This example:** {markdown_text(file.example.lesson)}"] if file.example else []
    st.markdown("  \n".join(lines))
    for title, options in _sections(attempt).items():
        if options := tuple(option for option in options if not controls.is_drawn(option)):
            st.markdown(f"**{title}**")
            with st.container(horizontal=True, vertical_alignment="bottom"):
                for option in options:
                    controls.draw(option)
    if not file.example and not (attempt.question and "register" in attempt.asks and len(attempt.found.parts) == 1):
        offer_more_files()
    if attempt.reading and len(left_out := attempt.reading.left_out):
        more = f", the first {_ROWS_IN_VIEW:,} of {len(left_out):,}" * (len(left_out) > _ROWS_IN_VIEW)
        st.markdown(f"**Rows left out{more}**")
        st.dataframe(left_out.head(_ROWS_IN_VIEW), hide_index=True, height=180)
    _buttons(file, attempt)


def _sections(attempt: Attempt) -> dict[str, tuple[str, ...]]:
    """The options that can make a difference to this file, by heading. One that is set can always be taken back."""
    found, given = attempt.found, attempt.options.given
    idle = {"time_zone", *(("encoding", "delimiter") if found.sheets else ("sheet",))}
    idle |= set(SIDE_TABLES) if len(found.parts) < 2 else set()
    idle |= {"kind", *options_of(VALUES)} if found.chosen.get("outcome") == "" else set()
    if attempt.table is None:
        idle |= OPTIONS.keys() - ({} if attempt.reading else FILE_OPTIONS)
    sections: dict[str, tuple[str, ...]] = {}
    for name, option in OPTIONS.items():
        if name in given or (name not in idle and found.chosen.get("layout", "long") in option.layouts):
            sections[option.section] = (*sections.get(option.section, ()), name)
    return sections


def _buttons(file: File, attempt: Attempt) -> None:
    stem = PurePath(file.sources[0].name).stem
    with st.container(horizontal=True):
        if reading := attempt.reading:
            options = (
                replace(file.options, skip_bad_rows=True) if "skip_bad_rows" in attempt.found.chosen else file.options
            )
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
