"""The panel: one row to choose the log, and below it either the screen or one line on what was read."""

from functools import partial
from pathlib import PurePath

import pandas as pd
import streamlit as st

from estimator._util.escaping import markdown_text
from estimator._util.text import counted
from estimator.data.log import InspectionLog
from estimator.examples import EXAMPLES
from estimator.io import ImportedLog, log_to_csv
from estimator.io.csv_writer import table_to_csv
from estimator.io.files.parts import Named
from estimator.io.findings import quoted
from estimator.io.options import LIFE_LAYOUTS
from estimator.io.recipes import recipe_text
from estimator.ui.parts import download, open_with
from estimator.ui.source.attempts import Attempt
from estimator.ui.source.preview import failures_in
from estimator.ui.source.screen import show_notes, show_screen
from estimator.ui.source.state import MAIN_ROLES, File, Shelf, shelf
from estimator.ui.source.uploads import upload_box

_PICKER, _PASTED, _PASTE_OPEN = "log_picker", "log_pasted", "log_paste_open"
#: So many letters of the first note fit on one line of a laptop's screen.
_LINE = 125


def choose_log() -> ImportedLog | None:
    """Draw the panel. Returns the imported log, or None until its owner has confirmed it."""
    files = shelf()
    with st.container(gap="xxsmall"):
        _origin(files)
        if (file := files.shown) is None:
            st.info("Upload a log, paste one, or choose an example.", icon=":material/upload:")
            return None
        with st.container(gap=None):  # Progress and problems have a place of their own, so that no control moves.
            attempt = file.read()
            if file.problem:
                st.error(markdown_text(file.problem), icon=":material/error:")
        imported = None if file.is_waiting else attempt.imported
        # Both are written in every run, so that neither lingers while the page below is computed.
        screen, line = st.empty(), st.empty()
        if imported:
            with line.container(gap="xxsmall"):
                _folded(file, attempt, imported)
                show_notes(file, attempt, _LINE)
        else:
            with screen.container(gap="xsmall"):
                show_screen(file, attempt)
    return imported


def current_reading() -> ImportedLog:
    """The log for a page without the panel. If that is not confirmed yet, the page says so and ends here."""
    file = shelf().shown or shelf().example
    imported = file.read().imported
    if imported is None or file.is_waiting:
        name = markdown_text(quoted(file.name))
        st.info(f"First say what is in {name}, and press “Analyse”.", icon=":material/help:")
        if st.button("Go to the file", type="primary"):
            open_with("analyse")
        st.stop()
    return imported


def open_maintenance_questions() -> None:
    """Bring up the screen, on which the repair policy and the ages stand. For a button's ``on_click``."""
    if file := shelf().shown:
        file.reopen()


def answer_maintenance(**answers: str) -> None:
    """Give the options ``repair``, ``installed`` or both for the file on the page. For a button's ``on_click``."""
    if file := shelf().shown:
        file.choose(**answers)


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
        download("Template", template_csv, "inspection-log-template.csv", "log_template")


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


def _folded(file: File, attempt: Attempt, imported: ImportedLog) -> None:
    """One line on what was read and assumed, which opens on the full account. An upload has its way back beside it."""
    change = partial(st.button, "Change", "log_change", on_click=open_maintenance_questions, icon=":material/edit:")
    with st.container(horizontal=True, gap="xsmall"):
        fold = st.expander(_line(attempt, imported), type="compact", key="log_details", on_change="rerun")
        if not file.example:
            change(type="tertiary")
    if not fold.open:
        return
    lines = [f"**{markdown_text(label)}:** {markdown_text(text)}" for label, text in imported.summary]
    half, stem = (len(lines) + 1) // 2, PurePath(file.sources[0].name).stem
    for column, part in zip(fold.columns(2), (lines[:half], lines[half:]), strict=True):
        column.caption("  \n".join(part))
    if file.example:
        fold.markdown(f"**This example:** {markdown_text(file.example.lesson)}")
    with fold.container(horizontal=True):
        download("Recipe", recipe_text(imported.options), f"{stem}-recipe.json", "log_recipe")
        download("Cleaned log", partial(log_to_csv, imported.log), f"{stem}-cleaned.csv", "log_cleaned")
        if len(imported.left_out):
            rows = partial(table_to_csv, imported.left_out)
            download("Rows left out", rows, f"{stem}-left-out.csv", "log_left_out")
        if file.example:
            change()
        else:
            st.button(
                "Forget this file", "log_forget", icon=":material/delete:", on_click=lambda: shelf().discard_own()
            )


def _line(attempt: Attempt, imported: ImportedLog) -> str:
    log, roles = imported.log, attempt.guess.options if attempt.guess else {}
    assets = counted(log.n_assets, "unit" if attempt.layout in LIFE_LAYOUTS else "asset")
    columns = ", ".join(quoted(roles[role][:24]) for role in MAIN_ROLES[1:] if roles.get(role))
    parts = [columns and f"from {columns}", _maintenance(log, imported.options.repair)]
    parts += [f"{counted(len(imported.left_out), 'row')} left out"] if len(imported.left_out) else []
    totals = f"**{assets} · {markdown_text(failures_in(log, attempt.layout))}**"
    return " · ".join([totals, *map(markdown_text, filter(None, parts))])


def _maintenance(log: InspectionLog, answer: str | None) -> str:
    maintenance = log.upkeep
    known = "new at the start" if (log.age == 0).all() else "ages known"
    ages = known if maintenance.installed.size else "ages unknown"
    facts = {maintenance.policy.labels.phrase: maintenance.repair_stated, ages: maintenance.ages_stated}
    if log.readings and not answer:
        del facts[maintenance.policy.labels.phrase]
    stated, assumed = (", ".join(fact for fact in facts if facts[fact] == is_stated) for is_stated in (True, False))
    return " · ".join(filter(None, [stated, assumed and f"assumed: {assumed}"]))
