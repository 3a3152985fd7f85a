"""Programs written against a release keep working. Each JSON file here is a release's own, and never changes."""

import json
from pathlib import Path

import pytest

from tests.releases import interface


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*.json")), ids=lambda path: path.stem)
def release(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def test_every_released_call_still_binds_the_same_way(release):
    present = interface.signatures()
    for name, arguments in release["signatures"].items():
        by_position = [argument for argument in arguments if argument[1] != "KEYWORD_ONLY"]
        assert present[name][: len(by_position)] == by_position, name
        required_now = [[*argument[:2], None] for argument in present[name]]  # An argument may gain a default.
        assert [argument for argument in arguments if argument not in present[name] + required_now] == [], name
        assert [added for added in present[name] if added not in arguments and added[2] is None] == [], name


@pytest.mark.parametrize("part", ["members", "flags", "pages"])
def test_no_released_name_is_gone(release, part):
    present = getattr(interface, part)()
    assert {owner: set(names) - set(present[owner]) for owner, names in release[part].items()} == {
        owner: set() for owner in release[part]
    }


def test_the_json_summary_keeps_its_keys(release):
    assert set(release["json_keys"]) <= set(interface.json_keys())


def test_the_released_results_stay(release):
    present = interface.results()
    for name, values in release["results"].items():
        # Another machine's arithmetic can move a bound to the neighbouring draw, which is about a thousandth away.
        assert present[name] == pytest.approx(values, rel=2e-3), name
