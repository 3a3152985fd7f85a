"""What we make of a file, in words and in a picture. Nothing is fitted for it."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from estimator._util.arrays import Floats, Ints
from estimator._util.escaping import chart_text, markdown_text, printable
from estimator._util.text import counted
from estimator.data.log import InspectionLog
from estimator.data.readings import Readings
from estimator.io.cells.times import Clock
from estimator.io.findings import Note
from estimator.io.options import EVENTS, LIFE_LAYOUTS, OPTIONS, VALUES
from estimator.io.table import Table
from estimator.report.charts.base import Chart, axis, dots, line, row_axis
from estimator.report.charts.colours import ALARM, DISTINCT, GREY, pale
from estimator.report.charts.degradation import path_of
from estimator.report.charts.timelines import time_axis
from estimator.ui.parts import plot
from estimator.ui.source.attempts import Attempt
from estimator.ui.source.binding import key_of, set_option, when_clicked
from estimator.ui.source.controls import label_of, value_label
from estimator.ui.source.state import File

_ASSETS_DRAWN, _POINTS_DRAWN, _HEIGHT = 5, 300, 200
_ROWS_LISTED, _FIRST_ROWS, _FIRST_COLUMNS, _PARTS_SHOWN = 1000, 6, 30, 8
#: The accent colour, pale enough for light and dark text.
_MARKED = "background-color: rgba(43, 140, 203, 0.18)"


def show_result(file: File, attempt: Attempt) -> None:
    """What stands in the way, the counts, the rows that are not used as they are, and a few assets."""
    for refusal in attempt.refusals[:1]:
        with st.container(gap="xxsmall"):
            st.info(markdown_text(refusal.sentence), icon=":material/help:")
            with st.container(horizontal=True, gap="xsmall"):
                buttons_of(file, refusal, "refusal")
    if attempt.draft is None:
        return
    log, is_settled = attempt.draft.log, attempt.imported is not None
    sentences = [_extent(log, attempt.layout), *([failures_in(log, attempt.layout)] if is_settled else [])]
    st.markdown("  \n".join(f"**{markdown_text(sentence)}.**" for sentence in sentences))
    _rows_not_used(file, attempt, attempt.draft.left_out)
    if log.readings or is_settled:
        shown = _sample_of_assets(log)
        chart = _paths(log, log.readings, shown, is_settled) if log.readings else _timelines(log, shown)
        plot(chart, key_of(file, "preview"))
        st.caption(f"{shown.size} of the {log.n_assets:,} assets. " * (shown.size < log.n_assets) + chart.caption)


def buttons_of(file: File, note: Note, place: str) -> None:
    """A button for each value that a note suggests."""
    for option, value in note.options.items():
        if value:
            label = f"{OPTIONS[option].label}: {value_label(option, value)}"
            if OPTIONS[option].form is VALUES:
                label = f"{value} means not rated" if option == "unobserved_values" else f"{value} is a real reading"
            change = when_clicked(file, partial(set_option, option, value=value))
            key = key_of(file, f"{place}:{option}:{value}")
            st.button(f":primary[:small[{markdown_text(label)}]]", key, on_click=change, type="tertiary")


def _all_readings(log: InspectionLog, readings: Readings) -> Floats:
    firsts = readings.at_starts[np.roll(log.closes_record, 1)]
    return np.append(firsts[~np.isnan(firsts)], readings.at_ends)


def _extent(log: InspectionLog, layout: str) -> str:
    """How many assets there are, and how they were watched."""
    assets, length = counted(log.n_assets, "asset"), Clock(unit=log.time_unit).show_length
    if layout in LIFE_LAYOUTS:
        return f"{counted(log.n_assets, 'unit')}, up to an age of {length(log.ends.max())}"
    each = " each" * (log.n_assets > 1)
    if layout == EVENTS:
        return f"{assets}, watched for about {length(log.observed_time / log.n_assets)}{each}"
    n_visits = _all_readings(log, log.readings).size if log.readings else log.n_intervals
    visits, apart = counted(round(n_visits / log.n_assets), "visit"), length(log.typical_interval)
    return f"{assets} with {'about ' * bool(n_visits % log.n_assets)}{visits}{each}, typically {apart} apart"


def failures_in(log: InspectionLog, layout: str) -> str:
    """The failures, as the file's owner would count them."""
    if readings := log.readings:
        values = _all_readings(log, readings)
        n_beyond = int(readings.scale.is_beyond(values).sum())
        return f"{n_beyond:,} of {counted(values.size, 'reading')} {readings.scale.failure_text}"
    if layout == EVENTS or layout in LIFE_LAYOUTS:
        return counted(log.n_failures, "failure")
    n_failed = int(np.count_nonzero(log.counts))
    failed = f"{n_failed:,} of {counted(log.n_intervals, 'visit')} failed"
    link = "with" if log.n_failures > n_failed else "which counts as"
    return failed if log.n_failures == n_failed else f"{failed}, {link} {counted(log.n_failures, 'failure')}"


def _rows_not_used(file: File, attempt: Attempt, left_out: pd.DataFrame) -> None:
    merged = attempt.job.listing(
        [(rows, "Merged into another row of its visit or stop") for rows in attempt.job.merged]
    )
    fates = [
        f"{counted(len(rows), 'row')} {fate}"
        for fate, rows in (("merged", merged), ("left out", left_out))
        if len(rows)
    ]
    if not fates:
        st.caption("No row is merged or left out.")
        return
    if attempt.job.loses_rows:
        st.markdown(":orange[:material/warning: Over a tenth of the rows merge or drop out. Are the columns right?]")
    with st.expander(f"{', '.join(fates)}: see them", type="compact", key=key_of(file, "rows")):
        rows = pd.concat([left_out.head(_ROWS_LISTED), merged.head(_ROWS_LISTED)]).astype({"reason": str})
        st.dataframe(rows, hide_index=True, height=_HEIGHT)


def _sample_of_assets(log: InspectionLog) -> Ints:
    """A few assets, from the one with the most failures to one with few, among the longer records."""
    sizes, failures = np.bincount(log.asset_index), np.bincount(log.asset_index, log.counts)
    able = np.flatnonzero(sizes >= np.median(sizes)) if log.n_assets > 2 * _ASSETS_DRAWN else np.arange(log.n_assets)
    ranked = able[np.lexsort((-sizes[able], -failures[able]))]
    places = np.linspace(0, 1, _ASSETS_DRAWN) ** 2 * (ranked.size - _ASSETS_DRAWN) + np.arange(_ASSETS_DRAWN)
    return np.sort(ranked if ranked.size <= _ASSETS_DRAWN else ranked[places.astype(int)])


def _timelines(log: InspectionLog, shown: Ints) -> Chart:
    is_shown, rows = np.isin(log.asset_index, shown), np.searchsorted(shown, log.asset_index)
    begins, ends = (np.flatnonzero(is_shown & marks) for marks in (log.opens_stretch, np.roll(log.opens_stretch, -1)))
    # Each stretch of observed time is one piece of a line, which a point without a height parts from the next.
    when, x = time_axis(log, np.column_stack([log.starts[begins], log.ends[ends], log.ends[ends]]).ravel())
    heights = np.column_stack([rows[begins], rows[begins], np.full(begins.size, np.nan)]).ravel()
    traces = [line(when, heights, "Observed", line={"color": pale(GREY, 0.35), "width": 6}, hoverinfo="skip")]
    for name, colour, marks in (("No failure", GREY, log.counts == 0), ("Failed", ALARM, log.counts > 0)):
        visits = np.flatnonzero(is_shown & marks)
        if colour == ALARM or visits.size <= _POINTS_DRAWN:  # More clean visits would only be a solid line.
            visits = visits[:: visits.size // (_ASSETS_DRAWN * _POINTS_DRAWN) + 1]
            traces.append(dots(time_axis(log, log.ends[visits])[0], rows[visits], name, colour, hovertemplate="%{x}"))
    y = row_axis([chart_text(log.assets[asset][:24]) for asset in shown])
    return Chart("", "", traces, x, y, _HEIGHT)


def _paths(log: InspectionLog, readings: Readings, shown: Ints, has_limits: bool) -> Chart:
    scale, traces = readings.scale, []
    for asset, colour in zip(shown, DISTINCT, strict=False):
        times, values = path_of(log, asset)
        when, x = time_axis(log, times)
        name = chart_text(log.assets[asset][:16])
        traces.append(line(when, values, name, colour, mode="lines+markers", hovertemplate="%{x}<br>%{y}"))
    y = axis(scale.name[:24] or "Reading", scale.unit)
    if scale.grades:
        y = row_axis([chart_text(grade[:20]) for grade in scale.grades])
    dashes = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "line": {"color": ALARM, "dash": "dash"}}
    limits = [dashes | {"y0": limit, "y1": limit} for limit in scale.limits if has_limits]
    return Chart("", "Past the dashes, a unit has failed." * has_limits, traces, x, y, _HEIGHT, shapes=limits)


def show_file(attempt: Attempt) -> None:
    """The first rows, with the chosen columns marked."""
    if (table := attempt.table) is None:
        for name, lines in list(attempt.job.first_lines.items())[:_PARTS_SHOWN] if attempt.refusals else ():
            st.caption(f"The first rows of {markdown_text(name)}")
            st.code("\n".join(map(printable, lines)), language=None)
        return
    marks = {name: label_of(option, attempt.layout).upper() for name, option in attempt.parts.items()}
    columns = [c for i, c in enumerate(table.columns) if i < _FIRST_COLUMNS or c.name in marks]
    columns.sort(key=lambda column: column.name not in marks)  # In a broad file, they would be out of sight.
    names = pd.Index([f"{marks[c.name]}: {c.name}" if c.name in marks else c.name for c in columns])
    cells = Table(tuple(columns), table.rows).head(_FIRST_ROWS)
    frame = pd.DataFrame(cells, table.rows[:_FIRST_ROWS], names).loc[:, ~names.duplicated()]
    is_marked = {name for name, column in zip(names, columns, strict=True) if column.name in marks}
    frame = frame[~frame.index.duplicated()]
    st.dataframe(frame.style.apply(lambda cells: [_MARKED * (cells.name in is_marked)] * len(cells)))
