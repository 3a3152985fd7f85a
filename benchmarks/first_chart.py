"""The time until the first chart of Analyse is drawn, against a bare Streamlit page with one chart."""

import statistics
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Browser

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))
from tests.browser import CHARTS, chromium, server, settle  # noqa: E402

VISITS = 11
BARE_PAGE = """
import plotly.graph_objects as go
import streamlit as st

st.title("Bare")
st.plotly_chart(go.Figure(go.Scatter(x=list(range(50)), y=[x * x for x in range(50)])))
"""
#: Notes the milliseconds from the start of the navigation to the first frame with a chart.
WATCH = f"""
const isDrawn = () => document.querySelector({CHARTS!r});
const look = () => isDrawn() ? (window.drawn = performance.now()) : requestAnimationFrame(look);
look();
"""


def milliseconds(browser: Browser, url: str) -> float:
    """One visit by a new visitor, whose browser has nothing in its cache."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.add_init_script(WATCH)
    page.goto(url)
    drawn = page.wait_for_function("window.drawn").json_value()
    settle(page)
    page.close()
    return drawn


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        bare = Path(folder) / "bare.py"
        bare.write_text(BARE_PAGE, encoding="utf-8")
        (bare.parent / ".streamlit").symlink_to(ROOT / ".streamlit")
        with chromium() as browser, server(ROOT / "app.py") as (ours, _), server(bare) as (plain, _):
            first, *later = [(milliseconds(browser, ours), milliseconds(browser, plain)) for _ in range(VISITS + 1)]
    usual = [statistics.median(times) for times in zip(*later, strict=True)]
    for label, (mine, theirs) in {"A running server": usual, "A server's very first visit": first}.items():
        print(f"{label}: Analyse {mine:.0f} ms, bare page {theirs:.0f} ms, ratio {mine / theirs:.2f}")


if __name__ == "__main__":
    main()
