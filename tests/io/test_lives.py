"""Life tables, in the forms that other programs take."""

import numpy as np
import pytest

from estimator import InspectionLog, LogError
from estimator.io import read_log

EXACT = InspectionLog.from_lives([150, 40, 300, 90], [150, 40, None, None])
BOUNDED = InspectionLog.from_lives([0, 100, 150, 200], [100, 200, 150, None], counts=[2, 3, 1, 4])
ONCE = InspectionLog.from_lives([0, 10, 0, 20, 0, 30], [10, None, 20, None, 30, None], counts=[1, 9, 3, 7, 6, 4])
LATE = InspectionLog.from_lives([20, 23, 16, 19, 30], [20, None, None, 19, None], entry=[11, 18, 0, 5, 2])
FORMS = {
    "R": (EXACT, "time,status\n150,1\n40,1\n300,0\n90,0"),
    "letters": (EXACT, "hours,state\n150,F\n40,F\n300,S\n90,S"),
    "censored": (EXACT, "cycles,censored\n150,0\n40,0\n300,1\n90,1"),
    "words": (EXACT, "unit,age,result\nA,150,Failed\nB,40,Failed\nC,300,Suspended\nD,90,running"),
    "dates": (
        EXACT,
        "sn,installed,removed,reason\n1,2020-01-01,2020-05-30,failure\n2,2020-01-01,2020-02-10,broken\n"
        "3,2020-01-01,2020-10-27,planned\n4,2020-07-29,,",
    ),
    "bounds": (BOUNDED, "lower,upper,count\n0,100,2\n100,200,3\n150,150,1\n200,,4"),
    "R's intervals": (BOUNDED, "left,right,n\nNA,100,2\n100,200,3\n150,150,1\n200,Inf,4"),
    "Minitab": (BOUNDED, "Start,End,Frequency\n*,100,2\n100,200,3\n150,150,1\n200,*,4"),
    "Weibull++": (
        BOUNDED,
        "Number in State,Last Inspected,State F or S,State End Time\n2,0,F,100\n3,100,F,200\n1,150,F,150\n4,200,S,200",
    ),
    "left and right": (ONCE, "hours,event,count\n10,Left,1\n10,Right,9\n20,Left,3\n20,Right,7\n30,Left,6\n30,Right,4"),
    "batches": (ONCE, "hours,inspected,failed\n10,10,1\n20,10,3\n30,10,6"),
    "entry": (LATE, "time,event,entry\n20,1,11\n23,0,18\n16,0,0\n19,1,5\n30,0,2"),
    "start and stop": (LATE, "start,stop,event\n11,20,1\n18,23,0\n0,16,0\n5,19,1\n2,30,0"),
    "any unit": (EXACT, "kilocycles,event\n150,Failed\n40,Failed\n300,Censored\n90,Censored"),
    "meter readings": (
        EXACT,
        "sn,hours at install,hours at removal,failed\n1,10,160,yes\n2,0,40,yes\n3,200,500,no\n4,410,,",
    ),
    "times to failure": (InspectionLog.from_lives([5, 3, 9], [5, 3, 9]), "time to failure\n5\n3\n9"),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(form):
    expected, text = FORMS[form]
    log = read_log(text.encode())
    for name in ("starts", "ends", "counts", "asset_index"):
        np.testing.assert_array_equal(getattr(log, name), getattr(expected, name), name)
    assert (log.repair, log.upkeep.repair_stated, log.upkeep.ages_stated) == ("never", True, True)


def test_one_failure_mode_with_names_attributes_and_a_filter():
    text = b"serial,life (h),cause,celsius,lot\nA,48,wear,150,x\nB,24,shock,150,x\nC,96,wear,175,x\nD,72,wear,175,y\n"
    log = read_log(text, failed_values="wear", where={"lot": "x"}, time_unit="days")
    assert (log.assets, log.record_ends.tolist(), log.n_failures) == (("A", "B", "C"), [2, 1, 4], 2)
    assert log.attributes["celsius"].tolist() == [150, 150, 175]
    with pytest.raises(LogError, match="bias"):
        read_log(text, failed_values="wear", where={"cause": "wear"})


def test_a_second_column_of_ages_is_named():
    log = read_log(b"age,time,status\n61,150,1\n45,40,1\n70,300,0\n", layout="lives")
    assert log.record_ends.tolist() == [150, 40, 300]
    assert "“age” could hold it" in log.notes[0]


def test_each_unit_of_a_row_has_its_attributes():
    log = read_log(b"lower,upper,count,plant\n0,1,2,Plant1\n1,,1,Plant1\n0,1,1,Plant2\n")
    assert log.attributes["plant"].tolist() == ["Plant1"] * 3 + ["Plant2"]


def test_a_position_may_have_several_lives():
    text = b"pump,installed,removed,failed\nP1,2020-01-01,2020-01-11,yes\nP1,2020-01-11,2020-01-31,no\n"
    log = read_log(text)
    assert (log.assets, log.record_ends.tolist()) == (("P1", "P1 (2)"), [10, 20])


def test_sorted_lives_are_not_silently_taken_for_inspections():
    ages = np.sort(np.random.default_rng(0).exponential(100, 30)).round(2)
    text = "\n".join(["hours,failed", *(f"{age},{i % 3 > 0}" for i, age in enumerate(ages))]).encode()
    assert "or a unit's life" in read_log(text).notes[0]
    assert read_log(text, layout="lives").n_assets == 30


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("lower,upper\n0,10\n20,15\n5,", {}, "Row 3 has “15”.*below its lower bound"),
        ("time,event,entry\n20,1,11\n5,0,18", {}, "Row 3 .*before its entry age"),
        ("life,failed\n20,1\n-5,0\n7,1", {}, "Row 3 has “-5”"),
        ("lower,upper,count\n0,10,1.5\n5,,2", {}, "Row 2 has “1.5”"),
        ("lower,upper,count\n0,10,1\n5,,3000000", {}, "2,000,000"),
        ("hours,censor\n20,1\n5,0\n7,1", {}, "What do “1” and “0” mean"),
        ("lower,upper\n0,10\n5,", {"repair": "at-once"}, "--repair never"),
    ],
)
def test_what_cannot_be(text, options, message):
    with pytest.raises(LogError, match=message):
        read_log(text.encode(), **options)
