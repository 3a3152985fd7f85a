"""The study in Wang (2016), and the figures printed in its Tables 2 and 3."""

from importlib import resources

import pandas as pd

from estimator.studies.catalogue import PAPER_SPECS, parse_truth

PERIODS = (50, 100, 500, 1000)
INTERVALS = (0.1, 0.2, 0.5, 1)
RUNS = 1000


def beside_printed(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of a study that the paper also has, with its printed values beside ours."""
    with resources.files(__package__).joinpath("paper_tables.csv").open() as file:
        printed = pd.read_csv(file, dtype={"period": float})
    labels = [parse_truth(spec)[0] for spec in PAPER_SPECS]
    printed["distribution"] = [labels[number - 1] for number in printed["distribution"]]
    both = table[table["method"] == "wang"].merge(printed, on=["distribution", "period", "interval"])
    return both[["distribution", "period", "interval"]].assign(
        table2_ours=both["max_cdf_error"],
        table2_printed=both["table2_max_cdf_error"],
        table2_misprint=both["table2_misprint"].astype(bool),
        table3_ours=both["mean_bias"].abs(),
        table3_printed=both["table3_mean_bias"],
    )
