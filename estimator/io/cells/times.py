"""A column of times to numbers on one axis, and what that axis is."""

import re
from dataclasses import dataclass, replace

import numpy as np

from estimator._util.arrays import Floats
from estimator._util.text import counted
from estimator._util.units import SECONDS
from estimator.io.cells import dates, stamps, words
from estimator.io.cells.dates import DAY, HOUR, MONTHS, ORDERS, Notation, is_date, month_numbers, month_starts
from estimator.io.cells.numbers import numbers_of, typed_number
from estimator.io.files.header import is_unnamed
from estimator.io.findings import Job, Question, quoted
from estimator.io.options import ReadOptions
from estimator.io.table import Column, matches

#: The spreadsheet serial number of 1 January 1970.
_SERIAL_1970 = 25_569
_DIGITS_ONLY = stamps.AMBIGUOUS + r"|(19|20)\d\d(0[1-9]|1[0-2])([0-3]\d)?|(0\d|1[0-2])\.(19|20)\d\d"


@dataclass(frozen=True)
class Clock(Notation):
    """The axis of a log's times: seconds since 1970 if it is dated, else the file's own numbers."""

    dated: bool = False
    #: The unit of the results.
    unit: str = ""
    #: How many steps of the axis make one such unit.
    scale: float = 1.0

    def show(self, time: float) -> str:
        """A time, for a message."""
        if not self.dated:
            return f"{time:.10g}" if abs(time) < 10_000 else f"{time:,.10g}"  # A year has no comma.
        return dates.moment(time).isoformat(" ", "minutes") if time % DAY else dates.moment(time).date().isoformat()

    def show_length(self, length: float) -> str:
        """A length of time in the unit of the results, for a message."""
        if self.dated and length < min(DAY, self.scale) and length % HOUR == 0:
            return counted(int(length // HOUR), "hour")
        figure = f"{float(f'{length / self.scale:.4g}'):,.10g}"
        return f"{figure} {self.unit.removesuffix('s') if figure == '1' else self.unit}".strip()

    def bounds(self, options: ReadOptions) -> tuple[float, float]:
        """The start and the end that the user gave, or NaN. An end given as a day or a month takes in all of it."""
        start, end = self._bound(options.start, "start"), self._bound(options.end, "end")
        if end <= start:
            raise Question("The end must come after the start.", "end", "start")
        return start, end

    def steps_in(self, unit: str) -> float | None:
        """How many steps of the axis make one of another unit, if both are units of time."""
        return SECONDS[unit] / SECONDS[self.unit] * self.scale if {unit, self.unit} <= SECONDS.keys() else None

    def period_ends(self, times: Floats) -> Floats:
        """The ends of the months or quarters that begin at these times. Other times stay as they are."""
        return month_starts(month_numbers(times) + self.period_months) if self.period_months else times

    @property
    def form(self) -> str:
        """How a time on this axis is written, for a message."""
        return "a date such as 2024-01-31" if self.dated else "a number like the log's times"

    def when(self, time: float) -> str:
        """A time with its preposition, for a message."""
        return f"{'on' if self.dated else 'at'} {self.show(time)}"

    def time_of(self, text: str, *, to_its_end: bool = False) -> float:
        """The time that the user typed, or NaN. A day, week or month stands for its beginning, or else for its end."""
        if not self.dated:
            return typed_number(text)
        try:
            times, notation = dates.parse_dates(Column.of("", [text]), self.order or None)
        except Question:
            return np.nan
        time = float(_plausible(times)[0])
        if np.isnan(time) or not to_its_end:
            return time - 6 * DAY * notation.names_weeks
        if notation.period_months:
            return float(Clock(notation.period_months).period_ends(times)[0])
        return time if re.search(r":|\dT\d", text) else time + DAY

    def _bound(self, text: str | None, option: str) -> float:
        time = self.time_of(text, to_its_end=option == "end") if text else np.nan
        if text and np.isnan(time):
            raise Question(f"The {option} must be {self.form}, not {quoted(text)}.", option)
        return time


def _plausible(seconds: Floats) -> Floats:
    """NaN outside the years 1000 to 9000. Such dates are slips, and would leave no room to count back or on from."""
    return np.where((seconds > -3.06e10) & (seconds < 2.2e11), seconds, np.nan)


def times_on(clock: Clock, column: Column, job: Job) -> Floats:
    """A further column of times on the axis of the log's own, with NaN where a row has none that fits."""
    if not clock.dated:
        numbers, unit = numbers_of(column, job)
        return numbers[column.codes] * (clock.steps_in(unit or words.unit_of_times(column.name)) or 1)
    parsed = dates.parse_by_pattern(column, job.options.pattern) if job.options.pattern else None
    if parsed is None or np.isnan(parsed[0]).all():
        order = clock.order or (job.options.time_format if job.options.time_format in ORDERS else None)
        are_dates = _are_digits(column) or column.share(is_date) > 0.5
        parsed = dates.parse_dates(column, order, job.options.time_zone) if are_dates else None
    if parsed is not None:
        times, notation = parsed
        if clock.offset is not None and notation.offset is not None:
            times += clock.offset - notation.offset
        _fill_in_serials(times, column)
    else:
        numbers = numbers_of(column, job)[0]
        is_year = (numbers >= 1800) & (numbers <= 2200) & (numbers % 1 == 0)
        years = month_starts(12 * (np.where(is_year, numbers, 1970).astype(np.int64) - 1970))
        is_serial, is_unix = (numbers > 10_000) & (numbers < 80_000), numbers > 1e8
        serials, unix = np.round((numbers - _SERIAL_1970) * DAY), np.where(numbers > 1e11, numbers / 1000, numbers)
        times = np.select([is_year, is_serial, is_unix], [years, serials, unix], np.nan)
    return _plausible(times)[column.codes]


def is_dated(column: Column) -> bool:
    """Whether most of a column is written as dates."""
    is_announced = column.name in words.DATE or column.name in words.PERIOD
    return (is_announced and _are_digits(column)) or column.share(is_date) > 0.5 or are_serials(column)


def _are_digits(column: Column) -> bool:
    """Whether a column could hold dates without separators, such as 20240131."""
    return column.share(lambda text: re.fullmatch(_DIGITS_ONLY, text)) > 0.8


def are_serials(column: Column) -> bool:
    """Whether a column holds dates of 1990 to 2050 that have lost their format, under a header that names a moment."""
    moments = (words.CALENDAR, words.MOMENT, words.INSTALLATION, words.RETIREMENT)
    if not any(column.name in each for each in moments) or words.unit_in(column.name) or column.name in words.MEASURE:
        return False
    return column.share(lambda text: re.fullmatch(r"\d{5}([.,]\d+)?", text) and 32_874 <= int(text[:5]) < 54_789) > 0.9


def read_times(column: Column, job: Job) -> tuple[Floats, Clock]:
    """The time of each row, or NaN where it cannot be read, and the axis that they are on."""
    form, notation, unit = job.options.time_format, Notation(), ""
    if job.options.pattern or form in ORDERS or (form is None and is_dated(column) and not are_serials(column)):
        times, notation = _dates_in(column, job)
        form = notation.order or "dates"
        _fill_in_serials(times, column)
    else:
        times, unit = numbers_of(column, job)
        if form is None and are_serials(column) and _meaning_of_numbers(column.name, times) != "excel":
            form = "excel"
            header = quoted(column.name.lower())
            job.note(f"The numbers in {header} were read as a spreadsheet's dates.", time_format="number")
        form = form or ("number" if unit else _meaning_of_numbers(column.name, times))
        promises_dates = column.name in words.CALENDAR and not (unit or words.unit_in(column.name))
        if form == "number" and not job.options.time_format and promises_dates:  # "01.02" is a day without a year.
            raise Question(
                f"Column {quoted(column.name)} should hold dates, but {quoted(next(iter(column.sample), ''))} is not "
                f"one. Write them with day, month and year, as in 2024-01-31, or "
                "give their pattern, such as %d.%m.%Y, as the time format.",
                "time_format",
            )
        if form == "excel":
            times = np.round((times - _SERIAL_1970) * DAY)
        elif form == "unix" and (times > 1e11).any():
            times = times / 1000
    if form != "dates":
        job.defaults["time_format"] = form
    if form == "number":
        times, clock = _numbered(column, times, unit or words.unit_of_times(column.name), job.options)
    else:
        times = _plausible(times)
        clock = _dated(column.name, times[~np.isnan(times)], notation, job.options)
    how = {"excel": "spreadsheet serial dates", "unix": "Unix time", "number": "numbers", "dates": "dates"}
    periods = {0: "", 1: ", each naming a month", 3: ", each naming a quarter"}[clock.period_months]
    source = quoted(column.name) if column.name else "the column headers"
    job.summary["Time"] = f"{source}: {how.get(form, f'dates, {form}')}{periods}"
    return times[column.codes], clock


def _dates_in(column: Column, job: Job) -> tuple[Floats, Notation]:
    if job.options.pattern:
        return dates.parse_by_pattern(column, job.options.pattern)
    try:
        return dates.parse_dates(column, job.options.time_format, job.options.time_zone)
    except Question as question:
        job.notes.append(question.note)
        return dates.parse_dates(column, job.options.time_format or "day-first", job.options.time_zone or "0")


def _fill_in_serials(times: Floats, column: Column) -> None:
    """Read the cells of a date column that have lost their date format, if they fall near the other dates."""
    if np.isnan(times).all() or not np.isnan(times).any():
        return
    for i in np.flatnonzero(np.isnan(times) & matches(column.values, r"^\d{5}$")):
        seconds = (int(column.texts[i]) - _SERIAL_1970) * DAY
        if np.nanmin(times) - 366 * DAY <= seconds <= np.nanmax(times) + 366 * DAY:
            times[i] = seconds


def _meaning_of_numbers(name: str, numbers: Floats) -> str:
    known = numbers[~np.isnan(numbers)]
    middle = np.median(known) if known.size else 0
    calendar = name in words.DATE or name in words.PERIOD or words.unit_in(name) in ("days", "weeks")
    are_recent = is_unnamed(name) and 36_526 < middle < 55_000 and np.ptp(known) < 4e3
    if are_recent or (calendar and 20_000 < middle < 80_000):
        return "excel"
    earliest, latest = (6e8, 4e9) if calendar or name in words.TIME else (1e9, 2e9)
    if not words.unit_in(name) and (earliest < middle < latest or earliest < middle / 1000 < latest):
        return "unix"
    return "number"


def _numbered(column: Column, times: Floats, unit: str, options: ReadOptions) -> tuple[Floats, Clock]:
    if np.isnan(times).all() and column.is_all(lambda text: words.plain(text) in MONTHS):
        raise Question(
            f"Column {quoted(column.name)} names months without a year. Add the year, or join a column that has it "
            f"by giving “Year + Month” as the time.",
            "time",
        )
    if options.interval and not unit and column.name in words.ORDINAL and column.name not in words.TIME:
        return times * options.interval, numbered_clock("", options)  # The numbers count inspections.
    return times, numbered_clock(unit, options)


def numbered_clock(unit: str, options: ReadOptions) -> Clock:
    """The axis of numbers in a unit, which is converted to the user's if both are units of time."""
    wanted = _wanted_unit(options) or unit
    convertible = unit in SECONDS and wanted in SECONDS
    return Clock(unit=wanted, scale=SECONDS[wanted] / SECONDS[unit] if convertible else 1.0)


def _dated(name: str, seconds: Floats, notation: Notation, options: ReadOptions) -> Clock:
    unit = _wanted_unit(options) or "days"
    if unit not in SECONDS:
        rule = f"the time unit must be one of {', '.join(SECONDS)}"
        raise Question(f"The times are dates, so {rule}, not {quoted(unit)}.", "time_unit")
    if not notation.period_months and name in words.PERIOD and name not in words.ENDS and are_month_starts(seconds):
        notation = replace(notation, period_months=3 if words.QUARTER.search(words.plain(name)) else 1)
    return Clock(**vars(notation), dated=True, unit=unit, scale=SECONDS[unit])


def are_month_starts(seconds: Floats) -> bool:
    """Whether every moment is midnight on the first of a month."""
    return bool((seconds == month_starts(month_numbers(seconds))).all())


def _wanted_unit(options: ReadOptions) -> str:
    return words.UNITS.get(words.key(options.time_unit or ""), options.time_unit or "")
