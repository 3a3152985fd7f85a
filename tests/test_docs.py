import doctest
import re
import shutil
from pathlib import Path

import pytest

import estimator
from estimator import cli

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
LIBRARY = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")
COMMANDS = [line for page in PAGES for line in re.findall(r"^inspection-estimator (.+)", page.read_text("utf-8"), re.M)]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if ">>>" in page.read_text(encoding="utf-8")], ids=lambda page: page.name
)
def test_python_examples_run(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed == 0


@pytest.mark.parametrize("line", COMMANDS)
def test_commands_run(line, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "estimator" / "examples", tmp_path / "estimator" / "examples")
    monkeypatch.chdir(tmp_path)
    assert cli.main(line.split()) == 0


def test_the_manual_names_the_whole_public_interface():
    assert [name for name in estimator.__all__ if name not in LIBRARY] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def anchors_of(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_heading(page):
    links = re.findall(r"\]\(([^)#:]*)#([^)]+)\)", page.read_text(encoding="utf-8"))
    assert [anchor for name, anchor in links if anchor not in anchors_of(page.parent / (name or page.name))] == []
