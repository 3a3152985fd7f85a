"""The first screen of the Analyse page: the answer in a sentence, the figures, what was assumed, and the CDF."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from estimator._util.escaping import markdown_text
from estimator.data.log import InspectionLog
from estimator.data.repair_policies import REPAIR_POLICIES
from estimator.inference.competing_risks import failures_by_mode
from estimator.report.analysis import Analysis, FleetAnalysis
from estimator.report.analysis.assumption import OpenQuestion
from estimator.report.analysis.pooled import Answer
from estimator.report.charts.base import Chart
from estimator.report.charts.curves import Plots, Reference
from estimator.report.charts.degradation import condition_charts
from estimator.ui import fields, parts
from estimator.ui.analysed import TOLERANCE_KEY, chosen_level
from estimator.ui.source import answer_maintenance, open_maintenance_questions
from estimator.ui.warnings import show_warnings

_CDF_HEIGHT, _CONDITION_HEIGHT = 330, 270
_VERDICT_MEANING = "β is the slope on a Weibull plot: above 1 wear-out, 1 random, below 1 early failures."


def first_screen(analysis: Analysis, reference: Reference | None) -> DeltaGenerator:
    """The pooled CDF is drawn at once. The answer waits for the checks, since they decide whether it may lead.

    Returns the place under the answer, for a word on its replay.
    """
    level = chosen_level()
    if not analysis.fit.is_pooled:
        return _first_screen_of_readings(analysis, level, reference)

    def cdf(fleet: FleetAnalysis | None) -> Chart:
        return Plots.of(analysis, level, fleet, reference).cdf(_CDF_HEIGHT)

    words, picture = st.columns([9, 11])
    place = picture.empty()
    if not analysis.is_checked:
        with place:
            parts.card(cdf(None), "cdf_unchecked")
    with words, st.container(gap="xsmall"):
        answer = parts.remember("answer", (analysis, level), lambda: analysis.answer(level), "Checking the log")
        with place:
            parts.card(parts.remember("cdf", (analysis, level, reference), lambda: cdf(analysis.fleet)), "cdf")
        if answer.question:
            ask(answer.question)
        if answer.statement:
            parts.sentence(answer.statement)
        beside_forecast = st.empty()
        figures(answer)
        _commonest_mode(analysis.log)
        if analysis.fleet:
            _way_to_fleet()
        assumption(analysis)
    show_warnings(answer.warnings, analysis, page="analyse")
    return beside_forecast


def _first_screen_of_readings(analysis: Analysis, level: float, reference: Reference | None) -> DeltaGenerator:
    """The answer across the page, and under it the way to the limit beside the CDF."""

    def charts() -> list[Chart]:
        cdf = Plots.of(analysis, level, None, reference).cdf(_CONDITION_HEIGHT)
        return [*condition_charts(analysis.as_fleet(), _CONDITION_HEIGHT), cdf]

    answer = parts.remember("answer", (analysis, level), lambda: analysis.answer(level))
    with st.container(gap="xsmall"):
        parts.sentence(answer.statement)
        parts.paragraph(*answer.remarks)
        beside_forecast = st.empty()
        figures(answer, per_row=4)
        parts.cards(parts.remember("wear_charts", (analysis, level, reference), charts), "wear")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _way_to_fleet()
        if analysis.as_fleet().is_calibration:
            label = "Wanted within tolerance (%)"
            fields.number(label, 90.0, TOLERANCE_KEY, min_value=50.0, max_value=99.9, step=1.0, width=190)
    show_warnings(answer.warnings, analysis, page="analyse")
    return beside_forecast


def _commonest_mode(log: InspectionLog) -> None:
    """One line for the first screen, which needs no fit. It shows nothing for a log without modes."""
    counts = failures_by_mode(log) if log.modes else {}
    if len(counts) > 1:
        name, count = next(iter(counts.items()))
        line = f"Of {len(counts)} failure modes, “{name}” is the commonest, with {count:,} failures. See them below."
        parts.paragraph(line)


def _way_to_fleet() -> None:
    if st.button("See which assets fail next", type="primary", icon=":material/leaderboard:"):
        parts.open_with("fleet")


def ask(question: OpenQuestion) -> None:
    """A question on the maintenance, with the MTBF under each answer and the button that gives it."""
    parts.sentence(question.question)
    for column, answer in zip(st.columns(2, border=True, gap="xsmall"), question.answers, strict=True):
        given = {"repair": answer.repair} if answer.repair else {"installed": "unknown"}
        given |= {"installed": "new"} if answer.new else {}
        of_ages = "They were new" if answer.new else "Of all ages"
        label = REPAIR_POLICIES[answer.repair].labels.answer if answer.repair else of_ages
        with column.container(gap="xsmall", height="stretch", vertical_alignment="distribute"):
            before, after = map(markdown_text, answer.sentence.rsplit(answer.phrase, 1))
            st.markdown(f"{before} **{markdown_text(answer.phrase)}**{after}")
            st.button(label, key=f"answer_{label}", on_click=answer_maintenance, kwargs=given, width="stretch")


def replay(fleet: FleetAnalysis, place: DeltaGenerator, *, only_if_missed: bool = False) -> None:
    """How the forecast would have done on the log's last period. It takes another fit, so it comes last."""
    with place, st.spinner("Replaying the log's last period"):
        replayed = fleet.replay
    if replayed and replayed.missed:
        place.warning(markdown_text(replayed.sentence), icon=":material/history:")
    elif replayed and not only_if_missed:
        place.caption(markdown_text(replayed.sentence))
    else:
        place.empty()


def figures(answer: Answer, per_row: int = 2) -> None:
    """The headline figures and the verdict."""
    if not answer.figures:
        return
    verdict, why, brief = answer.verdict
    cards = [(figure.label, figure.text, figure.interval_text, figure.meaning) for figure in answer.figures]
    cards.append(("Verdict", verdict.capitalize(), brief, f"{why} {_VERDICT_MEANING}"))
    per_row = 3 if len(cards) in (3, 5) and per_row == 2 else per_row
    for start in range(0, len(cards), per_row):
        parts.metrics(cards[start : start + per_row])


def assumption(analysis: Analysis) -> None:
    """What was assumed about the maintenance and what else it could be, until the user has said."""
    if not analysis.assumption:
        return
    if analysis.question:
        st.button("It is maintained otherwise", icon=":material/build:", on_click=open_maintenance_questions)
        return
    parts.caption(*analysis.assumption_sentences)
    maintenance = analysis.log.upkeep
    confirmed = {} if maintenance.repair_stated else {"repair": maintenance.repair}
    confirmed |= {} if maintenance.ages_stated else {"installed": "unknown"}
    with st.container(horizontal=True, gap="xsmall"):
        st.button("That is right", icon=":material/check:", on_click=answer_maintenance, kwargs=confirmed)
        st.button("It is maintained otherwise", icon=":material/build:", on_click=open_maintenance_questions)
