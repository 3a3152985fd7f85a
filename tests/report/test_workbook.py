import json
from datetime import datetime
from io import BytesIO

import numpy as np
import openpyxl
import pandas as pd
from scipy import stats

import estimator as es
from estimator import cli
from estimator.report.workbook import workbook

NAMES = ["=1+1", "007", "https://example.org/a", "Lüfter-42", "{=A1}"]


def test_dates_and_numbers_are_real_and_names_stay_text():
    table = pd.DataFrame(
        {
            "asset": NAMES,
            "due": pd.to_datetime(["2024-01-31", None, "2025-02-01", "2025-02-01", "2025-02-01"]),
            "mean": [1.5, np.nan, np.inf, 2, 3],
            "failures": [1, 2, 3, 4, 5],
            "in_service": [True, False, True, True, True],
        }
    )
    book = openpyxl.load_workbook(BytesIO(workbook("Assets", table, {"File": "=cmd"})))
    sheet = book["Assets"]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in sheet["A"][1:]] == [(n, "s", None) for n in NAMES]
    assert [cell.value for cell in sheet[2]] == ["=1+1", datetime(2024, 1, 31), 1.5, 1, True]
    assert [cell.value for cell in sheet[3]] == ["007", None, None, 2, False]
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", "A1:E6")
    assert sheet.column_dimensions["A"].width > len(NAMES[2])
    assert (book["How it was made"]["B1"].value, book["How it was made"]["B1"].data_type) == ("=cmd", "s")


def test_a_fleets_workbook_says_what_was_assumed_and_that_the_replay_missed(tmp_path):
    failed = np.random.default_rng(1).random((20, 40)) < np.where(np.arange(40) < 38, 0.08, 0.7)
    rows = [f"P{asset},{7 * week + 7},{'yes' if fail else 'no'}" for (asset, week), fail in np.ndenumerate(failed)]
    log, output = tmp_path / "log.csv", tmp_path / "fleet.xlsx"
    log.write_text("\n".join(["asset,day,failed", *rows]))
    assert cli.main(["fleet", str(log), "--horizon", "14", "--method", "exponential", "-o", str(output)]) == 0
    about = dict(openpyxl.load_workbook(output)["How it was made"].values)
    assert "This assumes that a failed unit is repaired at once" in about["Answer"]
    assert about["Warning 1"].startswith("Replayed on the last 14 days")


def test_the_list_of_work_warns_of_another_maintenance_in_its_workbook_and_its_json(tmp_path, capsys):
    tubes = es.simulate_log(stats.weibull_min(2, scale=8), 10, 1, assets=60, repair="later", repair_delay=3, rng=1)
    rows = [
        f"T{asset},{end:g},{count}"
        for asset, end, count in zip(tubes.asset_index, tubes.ends, tubes.counts, strict=True)
    ]
    log, output = tmp_path / "log.csv", tmp_path / "due.xlsx"
    log.write_text("\n".join(["asset,day,failed", *rows]))
    assert cli.main(["due", str(log), "--no-backtest", "--json", "-o", str(output)]) == 0
    about = dict(openpyxl.load_workbook(output)["How it was made"].values)
    said = json.loads(capsys.readouterr().out)
    warnings = said["warnings"]
    assert said["assumptions"][-1].startswith("What happens when a unit fails?")
    assert about["Answer"].endswith(" ".join(said["assumptions"]))
    assert any("each run is one failure" in warning for warning in warnings)
    assert sorted(warnings) == sorted(text for label, text in about.items() if label.startswith("Warning"))
