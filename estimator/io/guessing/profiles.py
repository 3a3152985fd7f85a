"""What one column looks like by itself. Each fact is worked out once, from a sample of the cells."""

import contextlib
import re
from dataclasses import replace

import numpy as np

from estimator._util.arrays import Floats, Ints
from estimator._util.caching import cached_property
from estimator._util.errors import LogError
from estimator.io.cells import words
from estimator.io.cells.codes import spelled_out
from estimator.io.cells.dates import MONTHS, parse_by_pattern
from estimator.io.cells.numbers import is_number, is_numeric, numbers_of
from estimator.io.cells.times import Clock, is_dated, times_on
from estimator.io.findings import Job
from estimator.io.table import Column

#: So many rows stand for a longer table.
SAMPLE = 5_000
#: A column of outcomes in words, or of kinds of event, has no more different values than this.
FEW = 30
_TAG = re.compile(r"(?=.*\d)(?=.*([^\W\d]|#|\d[-/_]\s*\d))\S{1,24}( \S{1,12}){0,2}")
_CLOCK = re.compile(r"([01]?\d|2[0-3])(:\d\d(:\d\d)?( ?[ap]m)?|h\d\d)", re.IGNORECASE)


def _is_tag(text: str) -> bool:
    """Whether a cell mixes letters and digits, as "P-101" and "H1" do. "24 h" is a number."""
    return bool(_TAG.fullmatch(text) and (re.match(r"[A-Za-z]\d", text) or not is_number(text)))


def _is_routine(text: str) -> bool:
    return (words.is_planned(text) or text in words.ROUTINE) and not re.search(r"\d", text)


class Profile:
    """The facts about a column. One without a column is false, and stands for "none"."""

    def __init__(self, column: Column | None, job: Job, header: str = "") -> None:
        self._exists, self._job, self.column = column is not None, job, column or Column.of("", [""])
        #: Of columns that are joined, only one has the header to judge by.
        self.name, self.header = self.column.name, header or self.column.name
        self._said: dict[words.Vocabulary, bool] = {}
        self._read_header()
        self._count_cells()
        self._sort_cells()
        self._read_numbers()
        self._read_words()

    def __bool__(self) -> bool:
        return self._exists

    def says(self, *vocabularies: words.Vocabulary) -> bool:
        """Whether the header has a word of any of these."""
        for vocabulary in vocabularies:
            if vocabulary not in self._said:
                self._said[vocabulary] = self.header in vocabulary
        return any(map(self._said.__getitem__, vocabularies))

    def _read_header(self) -> None:
        subject = words.IDENTIFIER.removed_from(self.header)
        #: "Pump" and "asset id" do, and "pump pressure" does not.
        self.names_equipment = self.says(words.ASSET) and not words.ASSET.removed_from(subject)
        is_id = words.names_an_id(self.header) or (self.says(words.IDENTIFIER) and not self.says(words.CODE))
        #: An id of things, and not of rows, events or people. A bare "id" does not say whose it is.
        self.names_an_id = is_id and not self.says(words.NOT_AN_ASSET, words.EVENT, words.TALLY)
        self.says_whose_id = self.names_an_id and bool(subject)
        self.is_named = self.names_equipment or self.names_an_id

    def _count_cells(self) -> None:
        labels = self.column.filled_down()
        #: The column as the names of assets are read: with merged cells filled in, and in one spelling.
        self.labels = labels.in_one_spelling() if len(labels.values) <= 3 * FEW else labels
        self.n_rows, self.filled = self.column.codes.size, float(self.column.filled.mean())
        self._rows = np.linspace(0, self.n_rows - 1, min(self.n_rows, SAMPLE)).round().astype(np.int64)
        self.n_values = len(self.labels.values) - (not self.labels.filled.all())
        counts = np.unique(self.labels.codes[self._rows][self.column.filled[self._rows]], return_counts=True)[1]
        shares = counts / max(counts.sum(), 1)
        #: The chance that two cells differ.
        self.diversity = float(1 - shares @ shares)
        self.repeats = bool(0 < self.n_values <= 0.8 * self.labels.filled.sum())

    def _sort_cells(self) -> None:
        column, pattern, share = self.column, self._job.options.pattern, self.column.share
        read = parse_by_pattern(Column.of("", column.sample), pattern)[0] if pattern and column.sample else np.nan
        self.is_date = bool(np.isfinite(read).mean() > 0.5) or (not self.names_equipment and is_dated(column))
        self.is_tag = not self.is_date and share(_is_tag) >= 0.8
        #: A few cells may be slips, or mark a life that has not ended. A quantity is nothing but numbers.
        self.is_number = not self.is_date and 0 < share(is_number) > 0.5 - share(words.OPEN_END.__contains__)
        self.is_quantity = self.is_number and is_numeric(column) and not self.is_tag
        self.is_words = share(lambda text: len(text) > 2 and not re.search(r"\d", text)) > 0.8
        self.is_prose = not self.is_date and share(lambda text: text.count(" ") >= 4 or ":" in text) > 0.3
        header = "" if re.fullmatch(r"\w[-_ ]?\d+", self.header) else self.header  # "H2" is no number of hours.
        self.unit = words.unit_in(header) or words.unit_in(column.sample[0] if self.is_quantity else "")

    def _read_numbers(self) -> None:
        #: The dates or numbers in rows from all over the table, the same for each column. NaN where there is none.
        self.values = self._read(self._rows)
        known = self.values[~np.isnan(self.values)]
        least, most = (float(known.min()), float(known.max())) if known.size else (np.nan, np.nan)
        self.is_whole = self.is_quantity and known.size > 0 and not (known % 1).any()
        #: Its numbers stand for kinds, as its header or their leading zeros show.
        self.is_code = self.is_whole and (self.column.share(re.compile(r"0\d").match) > 0 or self.says(words.SYMPTOM))
        self.zeros = float((self.values == 0).mean())
        self.is_year = self.is_whole and least >= 1900 and most <= 2100
        is_spelled = self.column.is_all(lambda text: words.plain(text) in MONTHS)
        self.is_month = is_spelled or (self.is_whole and (least, most) == (1, 12) and self.n_values >= 10)
        is_length = self.unit or self.says(words.NOT_A_TIME) or (self.says(words.FAILURE) and self.says(words.AMOUNT))
        is_hour = self.is_whole and most <= 24 and self.says(words.HOUR)
        self.is_clock = is_hour or (not is_length and self.column.is_all(_CLOCK.fullmatch))
        #: It has each whole number of a range, once; or else a good part of them, as ids do.
        self.counts_rows = self.is_whole and 5 <= self.n_values == self.n_rows > most - least
        self.fills_range = self.is_whole and 0.2 * (most - least) <= self.n_values and most > max(1, least)
        self.fills_range &= not (self.counts_rows or self.is_year)
        #: No number stands twice, though chance would have repeated several in so narrow a range.
        is_narrow = self.n_rows**2 > 10 * (most - least)
        self.is_serial = self.counts_rows or (self.is_whole and is_narrow and self.n_values >= 0.98 * self.n_rows > 10)
        self.is_unix_time = self.is_quantity and any(1e9 < least / per <= most / per < 2e9 for per in (1, 1000))
        # People round what they count or estimate to a digit or two, whereas ids fall anywhere or keep to even steps.
        distinct = np.unique(known[known > 0])
        is_round = distinct % np.maximum(5, 10 ** (np.floor(np.log10(distinct)) - 1)) == 0
        self.is_rounded = (
            distinct.size >= 8 and is_round.mean() > 0.7 and most > 10 * least and np.ptp(np.diff(distinct)) > 0
        )
        is_degrees = self.is_quantity and abs(most) <= 180 and 0 < most - least < 0.1 * abs(most)
        has_decimals = is_degrees and self.column.share(lambda text: re.search(r"[.,]\d{5}", text)) > 0.7
        self.is_coordinate = self.says(words.COORDINATE) or (has_decimals and not self.unit)

    def _read_words(self) -> None:
        keys = set(map(words.key, self.labels.texts if self.n_values <= FEW else ())) - {"", *words.MISSING}
        is_unasked = "n" in keys and not self.says(words.FAILURE, words.HEALTH)  # N and S may be north and south.
        #: The different values, if they are few, with the likes of t and f spelled out.
        self.codes = codes = keys if is_unasked else set(spelled_out(keys).values())
        plain = set(map(words.plain, codes))
        self.has_verdicts, self.says_failed = bool(plain & words.VERDICTS), bool(plain & words.FAILED)
        self.has_routine_work = bool(codes) and 0 < self.column.share(_is_routine) < 1
        is_mostly = self.column.share(words.is_outcome_word) >= 0.6 and (self.n_values <= 3 or not self.is_quantity)
        is_wholly = bool(codes) and all(map(words.is_outcome_word, codes))
        #: The cells say yes or no, or failed or clean.
        self.is_answer = (is_mostly or is_wholly) and not self.has_routine_work
        says_clean = self.filled < 1 or bool(plain & (words.CLEAN | words.NO))
        has_known_words = self.has_verdicts or self.is_answer or self.has_routine_work
        is_known = self.n_values == 1 if self.is_quantity else has_known_words
        #: Some rows may say that nothing had failed, which none in a list of failures does.
        self.has_passes = says_clean or not is_known
        #: It is filled in only where an inspection found something.
        self.lists_findings = self.says(words.FINDING) and 0 < self.filled < 0.95
        # Alone, a letter could be anything. Beside F, it is how a life ended.
        ends = codes if "f" in codes and codes <= {"f", "s", "c"} else {code for code in codes if code[1:]}
        self.tells_of_ends = bool(ends & words.LIFE_ENDS.keys())
        self.tells_of_censoring = bool(ends & words.CENSORED) or self.says(words.CENSORING)

    def at(self, rows: Ints) -> Floats:
        """The dates or numbers in some rows."""
        return self.values[rows] if self.n_rows <= SAMPLE else self._read(rows)

    @cached_property
    def _numbers(self) -> Floats:
        return self._numbers_of(self.column)

    def _numbers_of(self, column: Column) -> Floats:
        return numbers_of(column, Job(self._job.options, self._job.decimal or "."))[0]

    def _read(self, rows: Ints) -> Floats:
        if self.is_number and len(self.column.values) <= SAMPLE:
            return self._numbers[self.column.codes[rows]]
        if self.is_number:
            return self._numbers_of(column := self.column.take(rows))[column.codes]
        # A question on the zone, or on the order of day and month, is for the builder to put to the user.
        for order in ("", "day-first") if self.is_date else ():
            with contextlib.suppress(LogError):
                lenient = Job(replace(self._job.options, time_zone="0"), ".")
                return times_on(Clock(dated=True, order=order), self.labels.take(rows), lenient)
        return np.full(rows.size, np.nan)
