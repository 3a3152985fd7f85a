"""The way of repair, installations, replacements and attributes, from a file to the log."""

import numpy as np
import pandas as pd
import pytest

from estimator import LogError
from estimator.io import read_log

VALVES = """valve,date,result,Commissioned,Overhauled,Fixed on,site,bar,line,remark
V1,2020-01-01,pass,2019-10-03,no,,North,2.5,007,
V1,2020-12-31,fail,2019-10-03,no,2021-01-30,North,2.5,007,seat worn
V1,2021-12-31,pass,2019-10-03,yes,,North,2.5,007,
V1,2022-12-31,pass,2019-10-03,no,,North,2.5,007,
V2,2020-01-01,pass,2015-01-01,,,,4,8,
V2,2020-12-31,pass,2015-01-01,x,,,4,8,
V2,2021-12-31,fail,2015-01-01,,,,4,8,
V2,2022-12-31,fail,2015-01-01,,2023-01-10,,4,8,
"""


def valves(text=VALVES, **options):
    return read_log(text.encode(), **options)


def renewals(log):
    return list(zip(log.upkeep.replaced_assets.tolist(), log.upkeep.replaced_times.tolist(), strict=True))


def test_unanswered_is_the_papers_process_and_the_installation_is_offered():
    log = valves()
    assert (log.upkeep.is_papers, log.upkeep.repair_stated, log.upkeep.ages_stated) == (True, False, False)
    assert "--installed Commissioned" in log.notes[0]
    stated = valves(repair="at-once", installed="unknown")
    assert (stated.upkeep.is_papers, stated.upkeep.repair_stated, stated.upkeep.ages_stated) == (True, True, True)
    assert stated.notes == ()


@pytest.mark.parametrize(
    ("installed", "ages", "first_width"),
    [
        ("commissioned", [0, 1461], 90),
        ("new", [0, 0], 365),
        ("New at the start", [0, 0], 365),
        ("2018-12-22", [10, 10], 365),
    ],
)
def test_installations(installed, ages, first_width):
    log = valves(repair="when-found", installed=installed)
    assert (log.repair, log.age.tolist(), log.widths[0]) == ("when-found", ages, first_width)


def test_installations_as_numbers_years_and_ages():
    text = "unit,hours,failed,fitted at,age (days)\nA,100,no,50,1\nA,200,yes,50,1\nB,100,no,,2\nB,200,no,,2\n"
    np.testing.assert_array_equal(valves(text, time="hours", installed="fitted at").age, [0, np.nan])
    assert valves(text, time="hours", installed=-30).age.tolist() == [30, 30]
    assert valves(text, installed="age (days)").age.tolist() == [24, 48]
    assert valves(
        VALVES.replace("2015-01-01", "2018").replace("2019-10-03", "2019"), installed="Commissioned"
    ).age.tolist() == [0, 365]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"installed": "2021-06-01"}, "Row 3 has a failure of “V1” on 2020-12-31.*installation on 2021-06-01"),
        ({"installed": "soon"}, "must be a column"),
        ({"installed": "Fixed on", "repair": "never"}, "Row 3 has a failure of “V1”"),
        ({"installed": "Overhauled"}, "installed once"),
        ({"replaced": "remark"}, "Row 3 has “seat worn”"),
        ({"repaired": "Fixed on", "repair": "never"}, "--repair later"),
        ({"repair": "sometimes"}, "must be one of"),
    ],
)
def test_contradictions(options, message):
    with pytest.raises(LogError, match=message):
        valves(**options)


def test_replacements_as_marks_and_as_dates():
    assert renewals(valves(replaced="Overhauled")) == [(0, 1095), (1, 730)]
    assert renewals(valves(replaced="Fixed on")) == [(0, 760), (1, 1470)]


def test_repair_dates_are_renewals():
    for log in (valves(repair="later"), valves(repaired="Fixed on")):
        assert (log.repair, log.n_failures, renewals(log)) == ("later", 2, [(0, 760), (1, 1470)])
    assert renewals(valves(repair="later", repaired="")) == []


def test_only_a_unit_that_is_repaired_at_once_has_counts():
    text = "day,number of failures\n1,0\n2,{}\n3,0\n"
    assert valves(text.format(1), repair="when-found").kind == "indicator"
    with pytest.raises(LogError, match=r"Row 3 counts 2 failures.*--kind indicator"):
        valves(text.format(2), repair="when-found")


def test_columns_that_are_constant_per_asset_are_attributes():
    expected = {
        "Commissioned": ["2019-10-03", "2015-01-01"],
        "site": ["North", None],
        "bar": [2.5, 4],
        "line": ["007", "8"],
    }
    pd.testing.assert_frame_equal(valves(group="site").attributes, pd.DataFrame(expected))


@pytest.mark.parametrize(("header", "options"), [("retired", {}), ("overhaul", {"replaced": "Overhaul"})])
def test_dates_that_have_another_part_are_not_offered_as_the_installation(header, options):
    register = f"valve,{header}\nV1,2023-01-05\nV2,2023-02-01\n".encode()
    text = "\n".join(",".join(line.split(",")[:3]) for line in VALVES.splitlines())
    assert not any("installed" in note for note in valves(text, register=register, **options).notes)
