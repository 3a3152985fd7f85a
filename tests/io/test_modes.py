"""When several values count as failures, the log remembers which."""

import pandas as pd
import pytest

from estimator import read_log

BOTH = {"failed_values": ["seal", "bearing"]}
JANUARY = {"start": "2024-01-01", "end": "2024-01-28", "resolution": 7}


def modes_of(log):
    return {name: log.modes.counts_of(name, log.n_intervals).tolist() for name in log.modes.names}


def test_inspections_with_several_rows_in_a_visit():
    rows = "B,1,ok B,2,Seal A,1,seal A,1,bearing A,1,seal A,2,ok A,3,n/a A,4,bearing"
    log = read_log("\n".join(["pump,week,found", *rows.split()]).encode(), **BOTH)
    assert {name.lower(): counts for name, counts in modes_of(log).items()} == {
        "seal": [1, 0, 0, 0, 1],
        "bearing": [1, 0, 1, 0, 0],
    }


def test_a_wide_table():
    log = read_log(b"pump,2020,2021,2022\nA,ok,seal,ok\nB,bearing,,seal\n", **BOTH)
    assert modes_of(log) == {"seal": [0, 1, 0, 0, 1], "bearing": [0, 0, 0, 1, 0]}


def test_lives_with_counts():
    log = read_log(b"hours,cause,count\n100,seal,2\n150,running,1\n200,bearing,1\n", layout="lives", **BOTH)
    assert {name: log.ends[log.modes.counts_of(name, log.n_intervals) > 0].tolist() for name in log.modes.names} == {
        "seal": [100, 100],
        "bearing": [200],
    }


EVENTS = b"pump,failure_date,cause\nA,2024-01-02,seal\nA,2024-01-03,seal\nA,2024-01-04,bearing\nA,2024-01-09,oil\n"


def test_a_list_of_events():
    assert modes_of(read_log(EVENTS, **BOTH, **JANUARY)) == {"seal": [2, 0, 0, 0], "bearing": [1, 0, 0, 0]}


def test_a_misspelt_mode_is_pointed_out():
    notes = read_log(EVENTS, failed_values=["seal", "baring"], **JANUARY).notes
    assert "No row has the failed value “baring”" in notes[0]


def test_a_unit_that_is_never_repaired_keeps_its_first_mode():
    log = read_log(EVENTS + b"B,2024-01-09,bearing\n", repair="never", **BOTH, **JANUARY)
    assert modes_of(log) == {"seal": [1, 0, 0], "bearing": [0, 0, 1]}


def test_a_stop_of_several_rows_has_the_mode_of_its_first_failure():
    data = b"unit,failure start,failure end,cause\nA,10,20,cleaning\nA,20,30,bearing\nA,25,35,seal\nA,200,210,seal\n"
    log = read_log(data, start=0, end=500, **BOTH)
    assert {name: sum(counts) for name, counts in modes_of(log).items()} == {"bearing": 1, "seal": 1}


@pytest.mark.parametrize(
    ("cells", "options"),
    [("ok seal ok", BOTH), ("ok fail NOK", {}), ("ok seal bearing", BOTH | {"end": 2})],
    ids=["one occurs", "synonyms", "one is left"],
)
def test_one_way_to_fail_is_no_mode(cells, options):
    assert read_log(pd.DataFrame({"day": [1, 2, 3], "result": cells.split()}), **options).modes is None


def test_the_rarest_of_many_modes_are_pooled():
    causes = [f"cause {i}" for i in range(60) for _ in range(2 if i < 49 else 1)]
    table = pd.DataFrame({"failure_hours": range(10, 10 * len(causes) + 1, 10), "cause": causes})
    log = read_log(table, layout="failure-list", outcome="cause", failed_values="...", start=0, end=2000)
    assert (len(log.modes.names), sum(modes_of(log)["other"])) == (50, 11)


def with_modes_beside(modes, failing):
    rows = [f"{10 * day},{mode},{int(mode in failing)}" for day, mode in enumerate(modes * 3, 1)]
    return "\n".join(["hours,mode,failed", *rows]).encode()


@pytest.mark.parametrize("layout", ["lives", "long"])
@pytest.mark.parametrize("otherwise", ["none", ""])
@pytest.mark.parametrize("options", [{}, {"outcome": "failed"}])
def test_a_column_of_modes_beside_the_outcome_is_remembered(layout, otherwise, options):
    log = read_log(with_modes_beside(["seal", otherwise, "cage"], ["seal", "cage"]), layout=layout, **options)
    ends = {name: log.ends[log.modes.counts_of(name, log.n_intervals) > 0].tolist() for name in log.modes.names}
    assert ends == {"seal": [10, 40, 70], "cage": [30, 60, 90]}
    assert not log.groups


def test_a_column_that_also_sorts_the_working_units_is_only_pointed_out():
    log = read_log(with_modes_beside(["seal", "sold", "cage", "spare"], ["seal", "cage"]), layout="lives")
    assert log.modes is None
    assert "--outcome mode" in log.notes[0]
