"""The one screen on which a file's owner says what is in it, beside what we then make of it."""

import textwrap

import streamlit as st

from estimator._util.escaping import markdown_text
from estimator._util.text import counted
from estimator.io.files.loading import FILE_OPTIONS, SIDE_TABLES
from estimator.io.options import EVENTS, LIFE_LAYOUTS, OPTIONS, OUTCOMES, VALUES, options_of
from estimator.ui.source import controls, outcomes, preview
from estimator.ui.source.attempts import Attempt
from estimator.ui.source.binding import key_of, when_clicked
from estimator.ui.source.state import MAIN_ROLES, File, Shelf
from estimator.ui.source.uploads import upload_box

_PER_ROW = 3


def show_screen(file: File, attempt: Attempt) -> None:
    """Draw the choices, their result, the file's first rows, and a fold with all other options."""
    possible = _possible(attempt)
    rows = _rows_in_view(attempt, possible)
    choices, result = st.columns([7, 5], border=True, gap="xsmall")
    with choices.container(gap="xsmall"):
        st.markdown("**What is in the file**")
        for row in rows:
            _draw(row, file, attempt)
    with result.container(gap="xsmall"):
        st.markdown("**What we make of it**")
        preview.show_result(file, attempt)
        if attempt.imported:
            show_notes(file, attempt, letters=45)
        with st.container(horizontal=True, horizontal_alignment="right", vertical_alignment="center"):
            reset, confirm = when_clicked(file, File.reset), when_clicked(file, File.confirm)
            st.button("Start again", "log_reset", on_click=reset, type="tertiary", icon=":material/restart_alt:")
            st.button("Analyse", "log_analyse", on_click=confirm, type="primary", disabled=attempt.imported is None)
    folded = [name for name in possible if not any(name in row for row in rows)]
    needs_files = any("register" in note.options for note in attempt.refusals) and len(attempt.job.parts) == 1
    if needs_files:
        _offer_more_files()
    fold = st.expander("More options", icon=":material/tune:", type="compact", key="log_more", on_change="rerun")
    with fold:
        for section in dict.fromkeys(OPTIONS[name].section for name in folded if fold.open):
            st.caption(section)
            _draw([name for name in folded if OPTIONS[name].section == section], file, attempt, per_row=5)
        if fold.open and not (needs_files or file.example):
            _offer_more_files()
    preview.show_file(attempt)


def _offer_more_files() -> None:
    upload_box("Add an asset register, planned replacements, more of the same log, or a recipe", Shelf.add)


def _draw(options: list[str], file: File, attempt: Attempt, per_row: int = _PER_ROW) -> None:
    for first in range(0, len(options), per_row):
        widths = [2, 1] if options[first] == "grades" else per_row
        for column, option in zip(st.columns(widths, gap="xsmall"), options[first : first + per_row], strict=False):
            with column:
                controls.draw(option, file, attempt)


def _possible(attempt: Attempt) -> list[str]:
    """The options that can make a difference to this file. One that is set can always be taken back."""
    job, kind = attempt.job, outcomes.kind_of_outcome(attempt)
    idle = {"time_zone", *(("encoding", "delimiter") if job.sheets else ("sheet",))}
    idle |= set(SIDE_TABLES) if len(job.parts) < 2 else set()
    idle |= {name for name in OPTIONS if OPTIONS[name].section == OUTCOMES} - {*outcomes.options_for(attempt)}
    idle -= {"kind", "unobserved_values", "replaced_values", "end_values"} if kind else set()
    idle |= {"repair"} if attempt.layout in LIFE_LAYOUTS else set()
    if attempt.table is None:
        idle |= OPTIONS.keys() - ({"repair", "installed"} if attempt.loaded else {*FILE_OPTIONS})
    idle -= {"time_zone"} & {name for note in attempt.refusals for name in note.options}
    given = attempt.options.given
    return [n for n, option in OPTIONS.items() if n in given or (n not in idle and attempt.layout in option.layouts)]


def _rows_in_view(attempt: Attempt, possible: list[str]) -> list[list[str]]:
    """All that bears on this file: what every file of its kind needs, what is open, and what has been set."""
    lacks_unit = attempt.options.time_unit or (attempt.draft and not attempt.draft.log.time_unit)
    roles = [*MAIN_ROLES, "kind", *(["time_unit"] if lacks_unit else [])]
    rest = ["window", "start", "end", "fleet_size"] if attempt.layout == EVENTS else []
    rest += [] if attempt.layout in LIFE_LAYOUTS else ["repair", "installed"]
    rest += [name for note in attempt.job.questions for name in note.options]
    rest += [*attempt.options.given, *(option for option in attempt.parts.values() if option != "group")]
    rest += FILE_OPTIONS if attempt.loaded is None else []
    meanings = outcomes.options_for(attempt)
    shown_apart = {*roles, *meanings, *(options_of(VALUES) if "grades" in meanings else ())}
    rest = [name for name in dict.fromkeys(rest) if name not in shown_apart]
    return [[name for name in row if name in possible] for row in (roles, meanings, rest)]


def show_notes(file: File, attempt: Attempt, letters: int) -> None:
    """What bears on the result, on one line that opens. Each note has a button for the value that it suggests."""
    notes = [attempt.job.as_in_file(note) for note in attempt.job.notes]
    notes += [note for note in file.unsure.values() if file.is_waiting and note.options.get("asset")]
    if not notes:
        return
    first = textwrap.shorten(notes[0].sentence, letters, placeholder=" …")
    label = f":orange[:material/info: **{counted(len(notes), 'note')}**] · {markdown_text(first)}"
    with st.expander(label, type="compact", key=key_of(file, "notes")):
        for position, note in enumerate(notes):
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                st.markdown(f":orange[:material/info:] :small[{markdown_text(note.sentence)}]")
                preview.buttons_of(file, note, f"note {position}")
