"""Small pieces that every page uses."""

import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import TypeVar

import pandas as pd
import streamlit as st

from estimator._util.errors import LogError
from estimator._util.escaping import markdown_text
from estimator.io.csv_writer import table_to_csv
from estimator.report import workbook
from estimator.report.charts.base import Chart

T = TypeVar("T")
_BAR_DELAY = 0.3
_ASSETS_IN_VIEW = 500
_MIME_TYPES = {"csv": "text/csv", "html": "text/html", "json": "application/json", "xlsx": workbook.MIME}
_CHART_CONFIG = {"displaylogo": False, "displayModeBar": False}


def remember(slot: str, key: Hashable, compute: Callable[[], T], working: str = "") -> T:
    """The value for this key, computed only when the key changes. Each visitor holds one value per slot."""
    held = st.session_state.get(f"held_{slot}")
    if held is None or held[0] != key:
        with st.spinner(working, show_time=True) if working else nullcontext():
            held = key, compute()
            st.session_state[f"held_{slot}"] = held
    return held[1]


@contextmanager
def refusals() -> Iterator[None]:
    """Show a refusal as one message, in place of the rest of the block."""
    try:
        yield
    except LogError as error:
        st.error(markdown_text(str(error)), icon=":material/error:")


def plot(chart: Chart, key: str) -> None:
    """A chart's figure alone."""
    st.plotly_chart(chart.figure, key=key, config=_CHART_CONFIG, height=chart.figure.layout.height)


def card(chart: Chart, key: str, other_caption: str = "") -> None:
    """A chart with its title and caption, in a frame."""
    with st.container(border=True, gap="xsmall", height="stretch"):
        st.markdown(f"**{markdown_text(chart.title)}**")
        plot(chart, key)
        caption(other_caption or chart.caption)


def cards(charts: Sequence[Chart], key: str) -> None:
    """Cards, two to a row."""
    for start in range(0, len(charts), 2):
        row = charts[start : start + 2]
        for offset, (column, chart) in enumerate(zip(st.columns(len(row)), row, strict=True)):
            with column:
                card(chart, f"{key}_{start + offset}")


def metrics(figures: Sequence[tuple[str, str, str, str]]) -> None:
    """Headline figures as label, value, the line below it and its meaning. On a phone they wrap in pairs."""
    with st.container(horizontal=True, gap="xsmall"):
        for label, value, below, meaning in figures:
            st.metric(
                label,
                markdown_text(value),
                markdown_text(below),
                delta_color="off",
                delta_arrow="off",
                help=markdown_text(meaning),
                border=True,
            )


def scores(figures: Sequence[tuple[str, str, str]]) -> None:
    """Methods side by side, each as its name, its main figure and a few sentences."""
    for start in range(0, len(figures), 3):
        row = figures[start : start + 3]
        for column, (name, value, details) in zip(st.columns(len(row), border=True), row, strict=True):
            with column.container(gap=None):
                st.metric(name, markdown_text(value))
                caption(details)


def paragraph(*sentences: str) -> None:
    """Sentences that are shown as typed, whatever a file has put into them."""
    st.markdown(markdown_text(" ".join(sentences)))


def caption(*sentences: str) -> None:
    """The same in small type."""
    st.caption(markdown_text(" ".join(sentences)))


def sentence(text: str) -> None:
    """A page's answer, in large type."""
    st.markdown(f"#### {markdown_text(text)}", anchors=False)


@contextmanager
def progress_bar(task: str) -> Iterator[Callable[[float], None]]:
    """Yields a function to call with the share of the task that is done. The bar shows only if the task is slow."""
    place, next_drawing = st.empty(), time.monotonic() + _BAR_DELAY

    def show(share: float) -> None:
        nonlocal next_drawing
        if time.monotonic() > next_drawing:
            place.progress(min(share, 1.0), task)
            next_drawing = time.monotonic() + _BAR_DELAY

    yield show
    place.empty()


def asset_search() -> str:
    """A small box for a part of an asset's name."""
    label = "Find an asset"
    return st.text_input(label, placeholder=label, label_visibility="collapsed", icon=":material/search:", width=190)


def show_assets(rows: pd.DataFrame, wanted: str, draw: Callable[[pd.DataFrame], T]) -> T | None:
    """Draw the first of the rows whose asset's name holds the ``wanted`` text, and say if there are more, or none."""
    found = rows[rows["asset"].str.contains(wanted.strip(), case=False, regex=False)]
    if found.empty:
        st.info(f"No asset's name holds “{markdown_text(wanted)}”.", icon=":material/search_off:")
        return None
    drawn = draw(found.head(_ASSETS_IN_VIEW))
    if len(found) > _ASSETS_IN_VIEW:
        st.caption(f"The first {_ASSETS_IN_VIEW} of {len(found):,} assets. The search and the downloads cover all.")
    return drawn


def download_table(label: str, make: Callable[[], pd.DataFrame], file_name: str) -> None:
    """A button that builds a table only when it is clicked."""
    download(label, lambda: table_to_csv(make()), file_name)


def download(label: str, make: str | Callable[[], str | bytes], file_name: str, key: str | None = None) -> None:
    """A button for a file. If ``make`` is a function, the file is built only when it is clicked."""
    mime = _MIME_TYPES[file_name.rpartition(".")[2]]

    def content() -> str | bytes:
        made = make if isinstance(make, str) else make()
        # Without a byte-order mark, Excel opens a CSV file in the local code page.
        return made.encode("utf-8-sig") if mime == "text/csv" and isinstance(made, str) else made

    st.download_button(label, content, file_name, mime, key=key, icon=":material/download:", on_click="ignore")


def open_with(page: str, *, linked: bool = False, **settings: float | str) -> None:
    """Open another page with these of its controls set. If they are ``linked``, its address holds them too."""
    st.session_state.update(settings)
    st.switch_page(f"pages/{page}.py", query_params={key: str(value) for key, value in settings.items() if linked})
