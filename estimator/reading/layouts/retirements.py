"""When assets left service for good, as a register or a column of the log says."""

import numpy as np

from estimator.arrays import Floats
from estimator.reading.cells import words
from estimator.reading.cells.times import Clock, is_dated, times_on
from estimator.reading.layouts.assets import Assets
from estimator.reading.options import ReadOptions
from estimator.reading.table import Column


def column_of_retirements(assets: Assets, clock: Clock) -> Column | None:
    """The fact that gives the date on which each asset was taken out of service."""
    columns = assets.facts.columns if clock.dated else ()
    return next((column for column in columns if column.name in words.RETIREMENT and is_dated(column)), None)


def retirements(assets: Assets, record_ends: Floats, clock: Clock, options: ReadOptions, decimal: str | None) -> Floats:
    """Each asset's date of retirement, or NaN. A status such as "retired" has no date, and counts from the last row."""
    dates = column_of_retirements(assets, clock)
    retired = times_on(clock, dates, options, decimal) if dates else np.full(len(assets.names), np.nan)
    for column in assets.facts.columns:
        if column.name in words.STATUS_OF_SERVICE:
            is_out = np.array([text in words.OUT_OF_SERVICE for text in column.texts])[column.codes]
            retired = np.where(is_out & np.isnan(retired), record_ends, retired)
    return retired
