"""The mappings that a table allows: which columns could have which role, and how they go together."""

from __future__ import annotations

import re
from functools import cache, partial

import numpy as np

from estimator._util.arrays import distinct_rows
from estimator._util.caching import cached_property
from estimator.io.cells import words
from estimator.io.cells.codes import given_meanings
from estimator.io.cells.numbers import as_plain_numbers
from estimator.io.files.header import is_unnamed, time_headers
from estimator.io.findings import Job
from estimator.io.guessing import patterns
from estimator.io.guessing.patterns import REGULAR, Split, Timelines
from estimator.io.guessing.profiles import FEW, Profile
from estimator.io.options import BY_ASSET, COLUMN, LIFE_LAYOUTS, LONG, OPTIONS, OTHERS, WIDE, options_of
from estimator.io.table import JOIN, PART, Table, joined

#: Only so many columns from the left are looked at, beside those that an option names.
_MOST_COLUMNS = 100
#: Only so many columns of numbers are tried as the time, beginning with those whose headers suggest one.
_MOST_NUMBERS = 20
#: A column with less than this share of its cells filled in would leave most inspections without an outcome.
_NEARLY_EMPTY = 0.25
_NUMBERED = re.compile(r"([^\W\d]{1,15}?)(?:[-_ .#]*\d[\w-]{0,8}|[-_ ][A-Z])")


class Survey:
    """The profiles of a table's columns, with what is measured between them. Nothing is measured twice."""

    def __init__(self, table: Table, job: Job) -> None:
        self.options, self.profile, self.none = job.options, partial(Profile, job=job), Profile(None, job)
        #: The names of the columns whose headers are times, and of those that could each hold one asset's outcomes.
        self.by_date = [table.names[i] for i in time_headers(table.names)]
        skipped = set(self.by_date if len(table.columns) > 20 else ())
        others = [column for column in table.columns if column.name not in skipped]
        self.columns = [self.profile(as_plain_numbers(column)) for column in others[:_MOST_COLUMNS]]
        alike = (c for c in self.columns if not c.is_date and (c.n_values <= 12 or c.is_answer or c.is_number))
        self.by_asset = [c for c in alike if c.name != PART and not c.says(words.NOT_AN_ASSET, words.SUMS)]
        self.split = split = cache(lambda asset: Split(asset, table.rows.size))
        self.records = cache(lambda asset, time: Timelines(split(asset), time))
        self.describes = cache(lambda column, asset: split(asset).keeps_constant(column))
        #: Any other measure of ``patterns``, as in ``measure(Timelines.end_code, records, outcome)``.
        self.measure = cache(lambda measure, *columns: measure(*columns))
        self.opening, self.closing = cache(self._opening), cache(self._closing)
        self.has_schedule, self.pairs = cache(self._has_schedule), cache(self._pairs)
        self.joined = cache(lambda *parts, header="": self.profile(joined([p.column for p in parts]), header=header))
        numbers = sorted(filter(_may_hold_times, self.columns), key=lambda c: not (c.unit or c.says(*words.OF_TIMES)))
        self.times = self._dates() + numbers[:_MOST_NUMBERS]
        #: The dates that may belong to what happened in a row, unlike one of installation or export.
        self.dates = [c for c in self.times if c.is_date and c.n_values > 1 and not c.says(words.OTHER_DATE)]
        #: The columns to which the user has given a role. What describes an asset may stand in the register instead.
        self.given = {
            option: self._named(table, name, option)
            for option in (*options_of(COLUMN), "installed", "as_left")
            if (name := getattr(job.options, option)) is not None
            if option not in ("group", "installed", "replaced", "as_left") or table.find(name)
        }
        counts = (c for c in self.columns if words.UNITS_IN_ROW.fullmatch(words.plain(c.header)) and c.is_number)
        #: In a life table, the column that says for how many units each row stands.
        self.unit_counts = self.given.get("count", next((c for c in counts if not c.counts_rows), self.none))
        self.holders_of_values = self._holders_of(given_meanings(job.options).keys() - {"", OTHERS})

    def _dates(self) -> list[Profile]:
        """The columns of dates. One that is spread over several columns is put together."""
        dates = [self._with_clock(column) for column in self.columns if column.is_date]
        year, month, day, week, quarter = (
            [column for column in self.columns if part.fullmatch(words.plain(column.header))][:1]
            for part in (words.YEAR, words.MONTH, words.DAY, words.WEEK, words.QUARTER)
        )
        year = year or [column for column in self.columns if column.is_year and not dates][:1]
        month = month or [column for column in self.columns if column.is_month and not dates][:1]
        splits = [year + rest for rest in (month and day and month + day, month, week, quarter) if year and rest]
        wholes = (self.joined(*parts) for parts in splits if not any(part.is_date for part in parts))
        return dates + [whole for whole in wholes if whole.is_date][:1]

    def _with_clock(self, date: Profile) -> Profile:
        """A date with its time of day: the column whose header is most like its own, or else the next one."""
        clocks = [c for c in self.columns if c.is_clock and not any(":" in text for text in date.column.sample)]
        shared = {c: len({*words.plain(date.header).split()} & {*words.plain(c.header).split()}) for c in clocks}
        best = [clock for clock in clocks if shared[clock] == max(shared.values())]
        if len(best) > 1:
            best = [clock for clock in best if self.columns.index(clock) == self.columns.index(date) + 1]
        return self.joined(date, *best, header=date.header) if best else date

    def _named(self, table: Table, name: str, option: str) -> Profile:
        if not name:
            return self.none
        column = table.column(name, option)
        known = next((profile for profile in (*self.columns, *self.times) if profile.name == column.name), None)
        return known or self.profile(column, header=column.name.split(JOIN)[-1 if option == "asset" else 0])

    def _holders_of(self, codes: set[str]) -> list[Profile]:
        """The columns that hold the most of the words to which the user has given a meaning."""
        named = {code for code in codes if not words.is_answer(code)}
        few = [column for column in self.columns if named and column.n_values <= 10_000 and not column.is_quantity]
        hits = [len(named & set(map(words.key, column.column.texts))) for column in few]
        return [column for column, n_held in zip(few, hits, strict=True) if n_held == max(hits) > 0]

    def could_be(self, role: str, layout: str) -> list[Profile]:
        """The columns that could have a role, after "none". Their order does not depend on the file's."""
        others = [given for option, given in self.given.items() if option not in (role, "group")]
        taken = {part for given in others for part in given.name.split(JOIN)}
        taken |= set(self.by_date if layout == WIDE else ())
        able = {
            "asset": (column for column in self.columns if _could_name_assets(column, layout)),
            "time": (column for column in self.times if self._could_be_time(column, layout)),
            "outcome": (column for column in self.columns if self._could_be_outcome(column, layout)),
        }[role]
        free = [column for column in able if taken.isdisjoint(column.name.split(JOIN))]
        return [self.none, *sorted(free, key=lambda column: words.plain(column.name))]

    def _could_be_time(self, column: Profile, layout: str) -> bool:
        """Whether a column is more than a row number, a coordinate, a time of day or, as an age, another quantity."""
        is_age = layout in LIFE_LAYOUTS and not column.is_date
        if is_age and column.filled < 0.9 and not (self.opening(column) or self.options.installed):
            return False  # Without a lower bound, a life whose age is blank would drop out.
        if column.is_date or column.is_year or (column.unit and not column.is_clock):
            return True
        is_row_number = column.counts_rows and not column.says(words.TIME, words.ORDINAL, words.LIFE, words.UPPER_BOUND)
        # A dated survey records many quantities, of which only a header can make one the age.
        is_other = self.dates or column.says(words.MEASURE, words.TALLY, words.CONDITION)
        is_no_age = is_age and (column.is_named or (is_other and not column.says(*words.OF_TIMES)))
        return not (is_row_number or column.is_coordinate or column.is_clock or is_no_age)

    def _could_be_outcome(self, column: Profile, layout: str) -> bool:
        is_meant = column in self.holders_of_values or (column.is_number and bool(self.options.limits))
        blank_may_pass = column.is_answer or column.says(words.FAILURE, words.FINDING, words.KIND)
        if layout == LONG and column.filled < _NEARLY_EMPTY and not (is_meant or blank_may_pass):
            return False
        return (column.is_number or column.repeats or column.n_values <= FEW) and not column.is_date

    def _pairs(self, asset: Profile, time: Profile) -> dict[tuple[Profile, Profile], bool]:
        """The pairs of columns that part the rows better than either alone, each with whether that is proven."""
        if not (asset.repeats and time):  # Each row is an asset then, and only a place can tell namesakes apart.
            places = (c for c in self.columns if c.says(words.PLACE) and c is not asset and asset.repeats)
            sizes = {place: distinct_rows(place.labels.codes, asset.labels.codes)[0].max() + 1 for place in places}
            return {(place, asset): True for place, size in sizes.items() if size >= 0.99 * asset.n_rows}
        own, pairs = self.records(asset, time), {}
        for other in filter(_could_be_second_name, self.columns) if own.rows.size else ():
            is_proven = own.gain_by(other, partial(self.records, other, time))
            if is_proven is not None and not self.describes(asset, other):
                is_first = other.says(words.PLACE) or asset not in self.columns[: self.columns.index(other)]
                pairs[(other, asset) if is_first else (asset, other)] = is_proven
        return pairs

    def _opening(self, time: Profile) -> Profile:
        """The column that begins the spans or lives which ``time`` ends. A header's word comes before the cells'."""
        named = [self.given[option] for option in ("time_from", "installed", "entry") if self.given.get(option)]
        earlier = [c for c in self.times if self.measure(patterns.precedes, c, time) >= 0.5 and not c.counts_rows]
        by_header = sorted((c for c in earlier if patterns.headers_open(c, time)), key=lambda c: c.says(words.ENTRY))
        unnamed = (column for column in earlier if column.is_date or not column.says(words.FAILURE, words.HEALTH))
        by_cells = [column for column in unnamed if self.measure(patterns.belong_together, column, time)]
        return [*named, *by_header, *sorted(by_cells, key=lambda c: -np.nanmean(c.values)), self.none][0]

    def _closing(self, time: Profile) -> Profile:
        return next((c for c in self.times if patterns.headers_pair(time, c) and not c.is_clock), self.none)

    def _has_schedule(self, time: Profile) -> bool:
        """Whether the times are regular, as they stand or for the assets of any column."""
        assets = [self.given["asset"]] if "asset" in self.given else self.could_be("asset", LONG)[:20]
        each = (self.records(asset, time) for asset in assets if asset is not time)
        return any(
            own.n_steps >= max(4, own.rows.size / 4) and own.regularity >= REGULAR and own.ties <= 0.5 for own in each
        )

    def any_header_says(self, *vocabularies: words.Vocabulary) -> bool:
        """Whether any header has a word of these."""
        return any(column.says(*vocabularies) for column in self.columns)

    @cached_property
    def series(self) -> list[Profile]:
        """The columns of outcomes whose headers are numbered or lettered like assets, while some other is not."""
        stems = {c: found[1] for c in self.columns if (found := _NUMBERED.fullmatch(c.name)) and not is_unnamed(c.name)}
        like = [c for c in self.by_asset if c in stems and (c.n_values <= 12 or c.says(words.ASSET) or len(stems) > 2)]
        stand_out = len(stems) < len(self.columns) or len(set(stems.values())) > 1
        return like if stand_out and len(like) >= max(2, 0.6 * (len(self.columns) - 1)) else []


def _may_hold_times(column: Profile) -> bool:
    # Under a header that promises dates, the user has to hear that the cells are none.
    is_announced = column.says(words.CALENDAR) and bool(column.column.sample)
    return not column.is_date and (column.is_number or column.is_month or is_announced)


def _could_be_second_name(column: Profile) -> bool:
    is_other = column.says(words.NOT_AN_ASSET, words.TIME, words.ORDINAL, words.FAILURE, words.HEALTH, words.TALLY)
    is_other |= column.is_answer and not column.says(words.PLACE)
    is_label = not (column.is_date or column.is_clock or (column.is_number and not column.is_whole))
    return is_label and column.repeats and column.n_values > 1 and column.labels.filled.mean() > 0.95 and not is_other


def _could_name_assets(column: Profile, layout: str) -> bool:
    """Whether a column is more than a row number, a quantity, a coordinate or a time."""
    if column.names_equipment:
        return column.filled > 0
    is_row_number = column.counts_rows and not column.says_whose_id and layout != WIDE
    is_amount = column.unit or column.says(words.TIME, words.TALLY, words.MEASURE) or column.is_rounded
    is_amount = is_amount or layout in LIFE_LAYOUTS or not column.is_whole
    is_quantity = column.is_coordinate or (column.is_quantity and is_amount and not column.names_an_id)
    if column.is_date or column.is_clock or is_row_number or is_quantity:
        return False
    is_like_ids = column.repeats or column.names_an_id or column.is_tag or column.fills_range or column.is_serial
    is_filled_in = column.n_values > 1 and column.labels.filled.mean() > 0.5
    return is_filled_in and (is_like_ids or layout in (WIDE, *LIFE_LAYOUTS))


class Candidate:
    """One whole mapping, with all that the evidence asks about it."""

    def __init__(self, file: Survey, layout: str, asset: Profile, time: Profile, outcome: Profile) -> None:
        self.file, self.layout, self.asset, self.time, self.outcome = file, layout, asset, time, outcome
        #: The roles that a column can have in this layout.
        self.roles = tuple(role for role in ("asset", "time", "outcome") if layout in OPTIONS[role].layouts)
        self.split, self.records = file.split(asset), file.records(asset, time)
        #: All rows in time, as if they were one asset's.
        self.as_one = file.records(file.none, time)
        #: The column that begins each row's span or life, and the one whose header says that it ends the time's.
        self.opening, self.closing = file.opening(time), file.closing(time)
        #: Whether each row's span begins about where the one before ended.
        self.has_spans = self.measure(Timelines.are_spanned_from, self.opening)

    def name_of(self, role: str) -> str:
        """The layout, or the name of the column in a role."""
        return self.layout if role == "layout" else getattr(self, role).name

    def but(self, role: str, column: Profile) -> Candidate:
        """The mapping with another column in one role."""
        columns = {"asset": self.asset, "time": self.time, "outcome": self.outcome} | {role: column}
        return Candidate(self.file, self.layout, **columns)

    def describes(self, column: Profile) -> bool:
        """Whether a column has one value for each asset."""
        return self.file.describes(column, self.asset)

    def measure(self, measure: object, column: Profile) -> object:
        """A measure of ``Timelines`` for one more column."""
        return self.file.measure(measure, self.records, column)

    @cached_property
    def other_dates(self) -> dict[Profile, float]:
        """The further dates that change within an asset, each with the share of the rows in which it is no earlier."""
        dates = (date for date in self.file.dates if date.header != self.time.header and not self.describes(date))
        return {date: self.file.measure(patterns.precedes, self.time, date) for date in dates}

    @property
    def across(self) -> list[str]:
        """In a wide log, the names of the columns that hold the outcomes."""
        if self.layout != BY_ASSET:
            return self.file.by_date if self.layout == WIDE else []
        columns = self.file.by_asset if self.file.options.layout else self.file.series or self.file.by_asset
        return [column.name for column in columns if column.name not in self.time.name.split(JOIN)]
