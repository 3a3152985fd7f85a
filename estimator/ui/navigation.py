"""The menu, and the start of every page."""

from pathlib import Path

import streamlit as st

from estimator._util.allocator import reuse_freed_memory

_PAGES = {
    "analyse": ("Analyse a log", ":material/query_stats:"),
    "fleet": ("Fleet", ":material/leaderboard:"),
    "what_if": ("What if", ":material/science:"),
    "monte_carlo": ("Monte Carlo", ":material/casino:"),
    "plan": ("Plan", ":material/event_available:"),
    "method": ("Method", ":material/menu_book:"),
}
#: Without an icon of its own, the browser's tab fetches the page's Material icon from Google.
_TAB_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">'
    '<path d="M1 14C9 14 7 2 15 2" fill="none" stroke="#1F83C6" stroke-width="3"/></svg>'
)
_ROUTED = "navigation_routed"


def _menu(folder: Path) -> st.Page:
    st.set_page_config(page_icon=_TAB_ICON, layout="wide")
    title, icon = _PAGES["analyse"]
    pages = [st.Page(folder / "analyse.py", title=title, icon=icon, url_path="home", default=True)]
    pages += [
        st.Page(folder / f"{name}.py", title=title, icon=icon, visibility="hidden" if name == "analyse" else "visible")
        for name, (title, icon) in _PAGES.items()
    ]
    return st.navigation(pages, position="top")


def run_chosen_page(entry_script: str) -> None:
    """Draw the menu, and run the page that the address names."""
    reuse_freed_memory()
    page = _menu(Path(entry_script).resolve().parent / "pages")
    st.session_state[_ROUTED] = True
    page.run()


def _entry_script() -> str:
    """The script that the server was started with. Streamlit has no public way to ask, so it may be empty."""
    try:
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        return str(getattr(get_script_run_ctx(), "main_script_path", ""))
    except (ImportError, TypeError):
        return ""


def open_page(script: str, purpose: str) -> None:
    """Begin a page with its title, and one line on what it is for."""
    path = Path(script).resolve()
    title = _PAGES[path.stem][0]
    st.set_page_config(f"{title} · Inspection Estimator")
    # A fresh server's first request, if it names a page, skips the entry script. Start again from there: controls
    # drawn now would get other ids on the next run, and lose the first click or upload.
    entry_script = _entry_script()
    if not st.session_state.pop(_ROUTED, False) and Path(entry_script).name == "app.py":
        run_chosen_page(entry_script)
        st.stop()
    with st.container(horizontal=True, vertical_alignment="bottom", gap="small"):
        st.title(title, anchor=False, width="content")
        st.caption(purpose, width="content")
