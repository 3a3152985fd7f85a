"""A real server on this machine, and real Chromium to visit it."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

PATIENCE = 60_000  # milliseconds
CHARTS = ".js-plotly-plot .main-svg:first-child"


def find_chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=quiet)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def server(script, *flags):
    """Yields the address and the process of a fresh Streamlit server."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "streamlit", "run", str(script), f"--server.port={port}", "--server.headless=true"]
    with subprocess.Popen([*command, *flags], stdout=subprocess.DEVNULL) as process:
        try:
            for _ in range(600):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                assert process.poll() is None, "the server stopped"
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}", process
        finally:
            process.kill()


def settle(page):
    """Wait until the page's script has run and its parts have loaded."""
    page.wait_for_selector("h1", timeout=PATIENCE)
    page.wait_for_timeout(400)
    page.wait_for_selector("[data-test-script-state=notRunning]", timeout=PATIENCE)
    page.wait_for_selector("[data-testid=stSkeleton]", state="detached", timeout=PATIENCE)


def upload(page, name, text):
    page.set_input_files("input[type=file]", {"name": name, "mimeType": "text/csv", "buffer": text.encode()})


def pick(page, label, choice):
    """Choose from the list with this label, by typing the beginning of a choice."""
    box = page.get_by_role("combobox", name=re.compile(rf"^{label}( :|$)")).first
    box.click()
    box.fill(choice)
    page.get_by_role("option", name=re.compile(rf"^{re.escape(choice)}( ·|$|:)".replace("/", r"\/"))).first.click()
    page.locator("h1").click()  # A list of several choices stays open.
    settle(page)
