"""The panel: where the log comes from, one line on how it was read, and the rest folded away."""

from collections.abc import Callable
from functools import partial
from pathlib import PurePath

import pandas as pd
import streamlit as st
from starlette.formparsers import MultiPartParser
from streamlit.delta_generator import DeltaGenerator
from streamlit.runtime.scriptrunner import get_script_run_ctx

from estimator.examples import EXAMPLES
from estimator.log import InspectionLog
from estimator.output.csv import table_to_csv
from estimator.reading import Reading, log_to_csv
from estimator.reading.files.limits import MAX_FILE_BYTES, MEGABYTE
from estimator.reading.findings import Note, listed, quoted
from estimator.reading.table import Table
from estimator.text import counted, markdown_text
from estimator.ui.parts import download
from estimator.ui.source.controls import Controls
from estimator.ui.source.state import DETAILS, Attempt, File, Shelf, shelf, starting_options
from estimator.ui.source.upkeep import ask_upkeep

_UPLOAD, _PICKER, _PASTED, _PASTE_OPEN = "log_upload", "log_picker", "log_pasted", "log_paste_open"
_PASTED_NAME = "pasted text"
_MAIN_COLUMNS = ("outcome", "time", "asset")
_NOTES_IN_VIEW = 3
_ROWS_IN_VIEW = 1000
_PREVIEW_COLUMNS = 30

# Streamlit's web server would otherwise pass every upload over 1 MB through a temporary file.
MultiPartParser.spool_max_size = 2 * MAX_FILE_BYTES


def choose_log() -> Reading | None:
    """Draw the panel. Returns the log as read, or None while there is a question to answer or a refusal."""
    files = shelf()
    with st.container(gap="xsmall"):
        _origin(files)
        file = files.shown
        if file is None:
            st.info("Upload a log, paste one, or choose an example.", icon=":material/upload:")
            return None
        with st.container(gap=None):  # Progress shows here, without shifting the controls below into new places.
            attempt = file.read()
        if attempt.reading and file is files.shown:
            files.last_good = attempt.reading
        controls = Controls(file, attempt)
        _headline(file, attempt, controls)
        # Both places are written in every run, so that no earlier note lingers while the page below is computed.
        first, second = st.empty(), st.empty()
        if attempt.reading:
            _notes(file, attempt.found.notes, first, second)
        elif attempt.refusal:
            _refusal(attempt.refusal, controls, first, second)
        if attempt.loaded or attempt.asks or attempt.found.summary:
            with st.expander(_account(attempt), icon=":material/tune:", key=DETAILS, on_change="rerun"):
                _details(file, attempt, controls)
    return attempt.reading


def _origin(files: Shelf) -> None:
    choices = {example.title: example for example in EXAMPLES}
    own = [f"Your file: {file.name}"] if (file := files.own) else []
    st.session_state[_PICKER] = next(iter(own), None) if files.shows_own else files.example_title

    def pick() -> None:
        if st.session_state[_PICKER] in choices:
            files.show_example(choices[st.session_state[_PICKER]])
        else:
            files.shows_own = True

    left, right = st.columns([2, 3], vertical_alignment="center")
    left.file_uploader(
        "Upload a log: CSV, TSV, XLSX, XLS or ODS",
        key=_UPLOAD,
        on_change=_take_upload,
        max_upload_size=MAX_FILE_BYTES // MEGABYTE,
        label_visibility="collapsed",
    )
    with right.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.selectbox(
            "Example",
            [*own, *choices],
            format_func=lambda title: f"Example: {title}" if title in choices else title,
            key=_PICKER,
            placeholder="Choose an example",
            on_change=pick,
            label_visibility="collapsed",
        )
        paste = st.popover("Paste", icon=":material/content_paste:", key=_PASTE_OPEN, on_change="rerun")
        with paste, st.form("log_paste", border=False):
            st.text_area("Cells copied from a spreadsheet, with their header", key=_PASTED, height=200, width=420)
            st.form_submit_button("Read", type="primary", on_click=_take_paste)
        _download("Template", template_csv(), "inspection-log-template.csv")


def template_csv() -> str:
    """A small log to overwrite with one's own."""
    outcomes = {"Pump 1": "no no yes no no yes", "Pump 2": "no yes no no no no"}
    dates = pd.date_range("2025-01-06", periods=6, freq="7D").strftime("%Y-%m-%d")
    rows = [(asset, *row) for asset, failed in outcomes.items() for row in zip(dates, failed.split(), strict=True)]
    return table_to_csv(pd.DataFrame(rows, columns=["asset", "date", "failed"]))


def _take_upload() -> None:
    files, upload = shelf(), st.session_state[_UPLOAD]
    # Streamlit frees an upload when its box is emptied, but not when the box goes away with a change of page.
    context = get_script_run_ctx()
    if files.upload_id and context and hasattr(context.uploaded_file_mgr, "remove_file"):
        context.uploaded_file_mgr.remove_file(context.session_id, files.upload_id)
    if upload is not None:
        files.receive(upload.name, upload.getvalue())
    elif files.own and files.own.name != _PASTED_NAME:
        files.discard_own()
    files.upload_id = upload.file_id if upload else None


def _take_paste() -> None:
    if st.session_state[_PASTED].strip():
        shelf().receive(_PASTED_NAME, st.session_state[_PASTED].encode(errors="replace"))
        st.session_state[_PASTE_OPEN] = False


def _headline(file: File, attempt: Attempt, controls: Controls) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        if attempt.reading:
            st.markdown(f"**{_totals(attempt.reading.log)}**", width="content")
        else:
            st.markdown(f"**{markdown_text(file.name[:60])}**", width="content")
        st.space("stretch")
        for option in _MAIN_COLUMNS if attempt.table else ():
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", width="content", wrap=False):
                st.caption(option.capitalize(), width=60, text_alignment="right")
                controls.draw(option, label_visibility="collapsed", width=175, help=None)


def _totals(log: InspectionLog) -> str:
    if log.repair == "never":
        return f"{counted(log.n_assets, 'unit')} · {counted(log.n_failures, 'failure')}"
    parts = [counted(log.n_assets, "asset"), counted(log.n_intervals, "interval"), f"{log.n_failed:,} failed"]
    return " · ".join(parts + [counted(log.n_failures, "failure")] * (log.kind == "count"))


def _notes(file: File, every: list[Note], lesson: DeltaGenerator, notes: DeltaGenerator) -> None:
    if file.example:
        lesson.caption(markdown_text(file.example.lesson))
    lines = [_note_line(note) for note in every[:_NOTES_IN_VIEW]]
    if len(every) > _NOTES_IN_VIEW:
        lines[-1] += f" :small[**{counted(len(every) - _NOTES_IN_VIEW, 'more note')} under “How it was read”.**]"
    if lines:
        notes.markdown("  \n".join(lines))


def _note_line(note: Note) -> str:
    return f":orange[:material/info:] :small[{markdown_text(note.sentence)}]"


def _refusal(refusal: Note, controls: Controls, message: DeltaGenerator, answers: DeltaGenerator) -> None:
    if refusal.options and "skip_bad_rows" not in refusal.options:
        message.info(markdown_text(refusal.sentence), icon=":material/help:")
    else:
        message.error(markdown_text(refusal.sentence), icon=":material/error:")
    with answers.container(horizontal=True):
        for option in refusal.options:
            controls.draw(option)


def _account(attempt: Attempt) -> str:
    if not attempt.reading:
        return "Reading options"
    found = attempt.found
    parts = [f"{role} {quoted(found.chosen[role])}" for role in _MAIN_COLUMNS if found.chosen.get(role)]
    failed = [code for code, meaning in found.codes.items() if meaning == "failed"]
    parts += [f"{listed(failed, 3, 'or')} means failed"] if failed else []
    parts += [f"interval {found.summary['Interval'].split(' (')[0]}"] if "Interval" in found.summary else []
    left_out = attempt.reading.left_out["row"].size
    parts += [f"{counted(left_out, 'row')} left out in whole or in part"] if left_out else []
    return markdown_text(f"How it was read: {', '.join(parts) or 'as saved'}")


def _details(file: File, attempt: Attempt, controls: Controls) -> None:
    reading = attempt.reading
    ask_upkeep(file, attempt)
    summary = reading.summary if reading else attempt.found.summary.items()
    st.markdown("  \n".join(f"**{markdown_text(label)}:** {markdown_text(text)}" for label, text in summary))
    for note in attempt.found.notes[_NOTES_IN_VIEW:] if reading else ():
        st.markdown(_note_line(note))
    for title, options in _sections(attempt).items():
        st.markdown(f"**{title}**")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for option in options:
                controls.draw(option)
    if attempt.table:
        st.markdown("**First rows of the file**")
        st.dataframe(_preview(attempt.table), height=180)
    if reading and len(reading.left_out):
        more = f", the first {_ROWS_IN_VIEW:,} of {len(reading.left_out):,}" * (len(reading.left_out) > _ROWS_IN_VIEW)
        st.markdown(f"**Rows left out{more}**")
        st.dataframe(reading.left_out.head(_ROWS_IN_VIEW), hide_index=True, height=180)
    with st.container(horizontal=True):
        if reading:
            stem = PurePath(file.name).stem
            _download("Cleaned log", partial(log_to_csv, reading.log), f"{stem}-cleaned.csv")
            if len(reading.left_out):
                _download("Rows left out", partial(table_to_csv, reading.left_out), f"{stem}-left-out.csv")
        st.button(
            "Reset to the guesses",
            key="log_reset",
            icon=":material/restart_alt:",
            disabled=file.options == starting_options(file.example),
            on_click=_reset,
        )


def _reset() -> None:
    if file := shelf().shown:
        file.options = starting_options(file.example)


def _sections(attempt: Attempt) -> dict[str, tuple[str, ...]]:
    """The options that can make a difference to this file, by heading."""
    form = ("sheet", "header_row") if attempt.found.sheets else ("encoding", "delimiter", "header_row")
    if attempt.table is None:
        return {} if attempt.reading else {"File": form}
    is_list = attempt.found.chosen.get("layout") == "failure-list"
    spans = ("window", "resolution") if is_list else ("interval", "gaps", "max_gap", "time_from")
    outcomes: dict[str, tuple[str, ...]] = (
        {} if attempt.found.chosen.get("outcome") == "" else {"Outcomes": ("kind", "failed_values")}
    )
    return outcomes | {
        "Upkeep": ("replaced", "repaired"),
        "Times": ("time_format", "time_unit", "start", "end", *spans),
        "Rows and columns": ("layout", "group", "duplicates", "where", "skip_bad_rows"),
        "File": (*form, "decimal"),
    }


def _preview(table: Table) -> pd.DataFrame:
    part = Table(table.columns[:_PREVIEW_COLUMNS], table.rows)
    names = pd.Index(part.names)
    return pd.DataFrame(part.head(20), index=table.rows[:20], columns=names).loc[:, ~names.duplicated()]


def _download(label: str, data: str | Callable[[], str], file_name: str) -> None:
    download(label, data, file_name, "text/csv", key=f"log_{label}")
