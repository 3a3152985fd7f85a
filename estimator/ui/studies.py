"""A study that fills in on the page while it runs."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from estimator._util.errors import LogError
from estimator._util.text import counted, number, share_text
from estimator.report.charts.studies import MEASURES, against_printed, error_boxes, heat_map
from estimator.report.workbook import workbook
from estimator.studies.paper import beside_printed
from estimator.studies.study import Study, summarise
from estimator.studies.truth import method_title
from estimator.ui import fields, parts

_REDRAW_SECONDS = 1.5
_BAR_SECONDS = 0.2


@dataclass
class Live:
    """A visitor's study, and whether it should go on."""

    study: Study
    #: Whether to put the paper's printed values beside it.
    reproduces_paper: bool
    running: bool = True

    def toggle(self) -> None:
        """Stop, or go on."""
        self.running = not self.running


def typed_numbers(texts: Sequence[str], name: str) -> list[float]:
    """The distinct numbers that someone typed, in rising order."""
    numbers = set()
    for text in texts:
        try:
            numbers.add(float(text))
        except ValueError:
            raise LogError(f"The {name} {text!r} is not a number. Write one such as 0.5.") from None
    return sorted(numbers)


def command_line(specs: Sequence[str], settings: dict[str, Any]) -> str:
    """The command that runs the study of these distributions, with these further arguments of ``Study``."""
    flags = {
        "distributions": " ".join("".join(spec.split()) for spec in specs),
        **{name: " ".join(f"{time:.12g}" for time in settings[name]) for name in ("periods", "intervals")},
        "methods": " ".join(settings["methods"]),
        **settings["equipment"].options,
        "runs": settings["runs"],
        "seed": settings["rng"],
    }
    words = [f"--{name} {value}" for name, value in flags.items()] + ["--ignore-upkeep"] * settings["ignore_upkeep"]
    return f"inspection-estimator study {' '.join(words)} --jobs 4 --output study.csv"


def run_and_show(live: Live, answer: DeltaGenerator) -> None:
    """Run what is left under a progress bar, drawing the results as they come, with their sentence in ``answer``."""
    study = live.study
    status, choice, results = st.empty(), st.container(horizontal=True, vertical_alignment="bottom"), st.empty()
    titles = {name: MEASURES[name][0] for name in MEASURES if study.confidence_level or "coverage" not in name}
    measure = fields.choice("Heat map of", titles, f"study_measure_{len(titles)}", choice.selectbox, width=260)
    drawings = 0

    def draw() -> None:
        nonlocal drawings
        drawings += 1
        with answer.container():
            parts.sentence(_sentence(summarise(study.table())))
        with results.container():
            _results(live, measure, f"study_{drawings}")

    if study.progress < 1:
        with status.container(horizontal=True, vertical_alignment="center"):
            label, icon = ("Stop", "stop") if live.running else ("Continue", "play_arrow")
            st.button(label, icon=f":material/{icon}:", on_click=live.toggle)
            bar = st.progress(study.progress, f"{share_text(study.progress, plain=True)} done")
        next_drawing = next_bar = time.monotonic() + 2 * _BAR_SECONDS
        for progress in study.advance() if live.running else ():
            # Streamlit notices a click only when the script draws, so the bar is also what lets Stop through.
            if time.monotonic() > next_bar:
                bar.progress(progress, f"{share_text(progress, plain=True)} done")
                next_bar = time.monotonic() + _BAR_SECONDS
            if time.monotonic() > next_drawing and progress < 1:
                draw()
                next_drawing = time.monotonic() + _REDRAW_SECONDS
    if study.progress == 1:
        status.empty()
    if study.progress:
        draw()
        with choice:
            parts.download_table("Results as CSV", study.table, "study.csv")
            parts.download("Excel", lambda: workbook("Study", study.table(), study.about), "study.xlsx")
            if live.reproduces_paper:
                parts.download_table("With the printed values", lambda: beside_printed(study.table()), "paper.csv")


def _sentence(summary: pd.DataFrame) -> str:
    """How far the closest method misses the true CDF, and how far the next one does."""
    errors, logs = summary["max_cdf_error"].dropna().sort_values(), counted(int(summary["runs"].max()), "simulated log")
    if errors.empty:
        return f"No method could give an estimate from {logs}."
    best, *others = (f"{number(error, 2)} ({method_title(method)})" for method, error in errors.items())
    rival = f", against {others[0]}" if others else ""
    return f"Over {logs}, the largest gap to the true CDF averaged {best}{rival}."


def _results(live: Live, measure: str, key: str) -> None:
    study, table = live.study, live.study.table()
    figures = []
    for method, row in summarise(table).iterrows():
        name, below = method_title(method), f"{counted(int(row['runs']), 'run')}"
        if row["no_estimate"]:
            below += f", {row['no_estimate']:,.0f} without an estimate"
        if row["no_estimate"] == row["runs"]:
            figures.append((name, "No estimate", f"{below}."))
            continue
        below += f". Mean error of the MTBF: {number(row['mean_abs_error'], 2)}."
        if "mean_coverage" in row:
            coverage = share_text(row["mean_coverage"], plain=True)
            below += f" Its 90% interval covered the truth in {coverage} of the runs."
        figures.append((name, f"CDF error {number(row['max_cdf_error'], 2)}", below))
    parts.scores(figures)
    if table["max_cdf_error"].isna().all():
        return
    if live.reproduces_paper:
        both = beside_printed(table)
        parts.cards([against_printed(both, 2), against_printed(both, 3)], f"{key}_paper")
        names = ["Distribution", "T", "t", "Table 2, ours", "Table 2, printed", "Misprinted"]
        names += ["Table 3, ours", "Table 3, printed"]
        st.dataframe(both.round(3).set_axis(names, axis=1), hide_index=True, height=300)
    parts.cards([heat_map(table, measure, method) for method in study.methods], f"{key}_heat")
    errors = study.errors()
    parts.cards([error_boxes(errors, "max_cdf_error"), error_boxes(errors, "mean_error")], f"{key}_boxes")
    with st.expander("All figures, with standard errors"):
        st.dataframe(table, hide_index=True)
