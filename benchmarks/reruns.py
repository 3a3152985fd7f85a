"""A change of a What if setting, against a bare Streamlit page that draws the same charts ready-made."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser
from streamlit.testing.v1 import AppTest

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))
from tests.browser import chromium, server, settle  # noqa: E402

CHANGES = 15
BARE_PAGE = """
import plotly.io
import streamlit as st

@st.cache_resource
def figures():
    return [[plotly.io.from_json(text) for text in specs] for specs in {specs!r}]

st.set_page_config(layout="wide")
st.title("Bare")
seed = st.number_input("Seed", 0, value=1, key="seed")
for i, figure in enumerate(figures()[seed % 2]):
    st.plotly_chart(figure, key=str(i))
"""
#: Presses a button, and resolves on the first frame in which the last chart has changed and the script has ended.
TIMED_CLICK = """button => new Promise((done, fail) => {
    const last = () => JSON.stringify([...document.querySelectorAll('.js-plotly-plot')].at(-1)?.data?.[0].x);
    const before = last(), start = performance.now();
    const look = () => {
        const now = last(), elapsed = performance.now() - start;
        if (now && now !== before && document.querySelector('[data-test-script-state=notRunning]')) done(elapsed);
        else if (elapsed > 20000) fail(new Error('the charts did not change'));
        else requestAnimationFrame(look);
    };
    button.click();
    look();
})"""


def script_times(app: AppTest) -> float:
    times = []
    for seed in range(2, 2 + CHANGES):
        app.number_input(key="seed").set_value(seed)
        start = time.process_time()
        app.run()
        times.append(time.process_time() - start)
    return statistics.median(times) * 1000


def browser_times(browser: Browser, script: Path, page_name: str) -> float:
    with server(script) as (url, _):
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(f"{url}/{page_name}")
        times = []
        for _ in range(CHANGES):
            settle(page)
            times.append(page.locator(".st-key-seed [data-testid=stNumberInputStepUp]").evaluate(TIMED_CLICK))
        page.close()
    return statistics.median(times)


def main() -> None:
    ours = AppTest.from_file(ROOT / "pages" / "what_if.py", default_timeout=60).run()
    specs = []
    for seed in (100, 101):
        ours.number_input(key="seed").set_value(seed).run()
        specs.append([chart.proto.spec for chart in ours.get("plotly_chart")])
    with tempfile.TemporaryDirectory() as folder:
        bare = Path(folder) / "bare.py"
        bare.write_text(BARE_PAGE.format(specs=specs), encoding="utf-8")
        (bare.parent / ".streamlit").symlink_to(ROOT / ".streamlit")
        results = {"Script alone": (script_times(ours), script_times(AppTest.from_file(bare).run()))}
        with chromium() as browser:
            results["Click to painted page"] = (
                browser_times(browser, ROOT / "app.py", "what_if"),
                browser_times(browser, bare, ""),
            )
    for label, (mine, plain) in results.items():
        print(f"{label}: What if {mine:.0f} ms, bare page {plain:.0f} ms, ratio {mine / plain:.1f}")


if __name__ == "__main__":
    main()
