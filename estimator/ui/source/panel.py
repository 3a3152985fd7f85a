"""The panel: one row to choose the log, and one line on what was read and assumed, which opens on a click."""

import textwrap

import numpy as np
import pandas as pd
import streamlit as st

from estimator._util.escaping import markdown_text
from estimator._util.text import counted
from estimator.data.log import InspectionLog
from estimator.examples import EXAMPLES
from estimator.io import ImportedLog
from estimator.io.csv_writer import table_to_csv
from estimator.io.files.parts import Named
from estimator.io.findings import Note, quoted
from estimator.io.options import EVENTS
from estimator.ui.parts import download
from estimator.ui.source.binding import key_of
from estimator.ui.source.controls import Controls
from estimator.ui.source.details import details
from estimator.ui.source.labels import action_label
from estimator.ui.source.questions import answer_button, ask
from estimator.ui.source.state import DETAILS, Attempt, File, Shelf, shelf
from estimator.ui.source.uploads import upload_box

_PICKER, _PASTED, _PASTE_OPEN = "log_picker", "log_pasted", "log_paste_open"
#: So many letters of the first note fit on one line of a laptop's screen.
_LINE = 125


def choose_log() -> ImportedLog | None:
    """Draw the panel. Returns the log as read, or None while there is a question to answer or a refusal."""
    files = shelf()
    with st.container(gap="xxsmall"):
        _origin(files)
        file = files.shown
        if file is None:
            st.info("Upload a log, paste one, or choose an example.", icon=":material/upload:")
            return None
        # Progress, problems and questions each have a place of their own, so that none moves the fold's controls.
        with st.container(gap="xsmall"):
            with st.container(gap=None):
                attempt = file.read()
            if file.problem:
                st.error(markdown_text(file.problem), icon=":material/error:")
            controls, question = Controls(file, attempt), attempt.question
            if attempt.guess and attempt.table and not file.example:
                controls.draw_line()
            if question:
                ask(file, attempt, question, controls)
            elif file is files.shown:
                files.last_good = attempt.reading
        fold = st.expander(_line(file, attempt), icon=":material/tune:", type="compact", key=DETAILS, on_change="rerun")
        if fold.open:
            with fold:
                details(file, attempt, controls)
        notes = st.empty()  # Written in every run, so that no earlier note lingers while the page below is computed.
        if attempt.job.notes and not question:
            with notes.container(gap="xxsmall"):
                _notes(file, attempt.job.notes)
    return None if question else attempt.reading


def _origin(files: Shelf) -> None:
    choices = {example.title: example for example in EXAMPLES}
    own = [f"Your file: {file.name}"] if (file := files.own) else []
    st.session_state[_PICKER] = next(iter(own), None) if files.shows_own else files.example_title

    def pick() -> None:
        if st.session_state[_PICKER] in choices:
            files.show_example(choices[st.session_state[_PICKER]])
        else:
            files.shows_own = True

    # On a phone the columns stand one below the other, and each has the whole width.
    upload, picker, others = st.columns([4, 6, 3], vertical_alignment="center", gap="xsmall")
    with upload:
        upload_box("Upload a log: CSV, TSV, XLSX, XLS or ODS", Shelf.receive, shows_label=False)
    picker.selectbox(
        "Example",
        [*own, *choices],
        key=_PICKER,
        placeholder="Choose an example",
        on_change=pick,
        label_visibility="collapsed",
    )
    with others.container(horizontal=True, gap="xsmall"):
        paste = st.popover("Paste", icon=":material/content_paste:", key=_PASTE_OPEN, on_change="rerun")
        with paste, st.form("log_paste", border=False):
            st.text_area("Cells copied from a spreadsheet, with their header", key=_PASTED, height=200)
            st.form_submit_button("Read", type="primary", on_click=_take_paste)
        download("Template", template_csv, "inspection-log-template.csv", "text/csv", "log_template")


def template_csv() -> str:
    """A small log to overwrite with one's own."""
    outcomes = {"Pump 1": "no no yes no no yes", "Pump 2": "no yes no no no no"}
    dates = pd.date_range("2025-01-06", periods=6, freq="7D").strftime("%Y-%m-%d")
    rows = [(asset, *row) for asset, failed in outcomes.items() for row in zip(dates, failed.split(), strict=True)]
    return table_to_csv(pd.DataFrame(rows, columns=["asset", "date", "failed"]))


def _take_paste() -> None:
    if st.session_state[_PASTED].strip():
        shelf().receive([Named("pasted text", st.session_state[_PASTED].encode(errors="replace"))])
        st.session_state[_PASTE_OPEN] = False


def _line(file: File, attempt: Attempt) -> str:
    """What was read and assumed. An upload's columns stand in the controls above it."""
    if attempt.reading is None or attempt.question:
        return "More reading options"
    log, chosen = attempt.reading.log, attempt.guess.options if attempt.guess else {}
    columns = [f"{role} {quoted(chosen[role][:24])}" for role in ("asset", "time", "outcome") if chosen.get(role)]
    left_out = len(attempt.reading.left_out)
    parts = [", ".join(columns if file.example else ()), _maintenance(log, file.options.repair)]
    parts += [f"{counted(left_out, 'row')} left out"] if left_out else []
    return " · ".join([f"**{_totals(log, chosen.get('layout'))}**", *map(markdown_text, filter(None, parts))])


def _totals(log: InspectionLog, layout: str | None) -> str:
    if readings := log.readings:
        firsts = readings.at_starts[np.roll(log.closes_record, 1)]
        values = np.append(firsts[~np.isnan(firsts)], readings.at_ends)
        beyond = f"{readings.scale.is_beyond(values).sum():,} {markdown_text(readings.scale.failure_text)}"
        return f"{counted(log.n_assets, 'asset')} · {counted(values.size, 'reading')} · {beyond}"
    if not log.upkeep.policy.renews or layout == EVENTS:
        noun = "asset" if log.upkeep.policy.renews else "unit"
        return f"{counted(log.n_assets, noun)} · {counted(log.n_failures, 'failure')}"
    parts = [counted(log.n_assets, "asset"), counted(log.n_intervals, "interval"), f"{log.n_failed:,} failed"]
    return " · ".join([*parts, counted(log.n_failures, "failure")] if log.kind == "count" else parts)


def _maintenance(log: InspectionLog, answer: str | None) -> str:
    upkeep = log.upkeep
    ages = "ages unknown" if not upkeep.installed.size else "new at the start" if (log.age == 0).all() else "ages known"
    facts = {upkeep.policy.labels.phrase: upkeep.repair_stated, ages: upkeep.ages_stated}
    if log.readings and not answer:
        del facts[upkeep.policy.labels.phrase]
    stated, assumed = (", ".join(fact for fact in facts if facts[fact] == is_stated) for is_stated in (True, False))
    return " · ".join(filter(None, [stated, assumed and f"assumed: {assumed}"]))


def _notes(file: File, notes: list[Note]) -> None:
    """What bears on the result, on one line that opens. Each note has a button for the value that it suggests."""
    first = textwrap.shorten(notes[0].as_spelled, _LINE, placeholder=" …")
    label = f":orange[:material/info: **{counted(len(notes), 'note')}**] · {markdown_text(first)}"
    with st.expander(label, type="compact", key=key_of(file, "notes")):
        for position, note in enumerate(notes):
            _note(file, note, position)


def _note(file: File, note: Note, position: int) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(f":orange[:material/info:] :small[{markdown_text(note.as_spelled)}]")
        for option, value in note.options.items():
            if value:
                label = f":primary[:small[{markdown_text(action_label(option, value))}]]"
                answer_button(file, label, option, value, f"note {position}", is_quiet=True)
