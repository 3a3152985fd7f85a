"""The attributes of a log's assets, and the signs that one of them cannot explain their failures."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

from estimator._util.arrays import Floats
from estimator._util.caching import once_per_log
from estimator._util.errors import LogError
from estimator.data.log import InspectionLog

#: An attribute follows the outcome if it gets all but this share of the assets on either side right.
_SLIPS = 0.05
#: That takes so many assets on either side, and so many assets for each value of the attribute.
_FEWEST, _ASSETS_PER_VALUE = 3, 3
#: A blank follows from failure if its assets have failed so many times as often as the rest, and chance would do that
#: this seldom. Among more values than the third number, a 0 counts as a blank, and so do these spellings anywhere.
_FAR_MORE, _BY_CHANCE, _MANY_VALUES = 2, 0.01, 5
_NO_VALUE = ("na", "n/a", "nan", "null", "-", "?", "unknown", "not applicable")
#: Words in a column's name. Its values are asked too, since a name can be anything.
_AFTERWARDS = r"fail(ed|ures?)?|faults?|outcome|result|cause|reason|down ?time|repair(s|ed)?|remedy|retired|removed"
_OF_THE_PRESENT = r"current\w*|latest|last"
_ADDRESSES = r"zip|zipcode|post(al)? ?code|postal|plz|phone|fips|tract"
_CODES = r"code|id|name|route|no|nr|key|serial|ward|district|(?<= )(num|number)(?! of)"
_COORDINATES = r"lat|latitude|lon|long|lng|longitude|easting|northing|coord\w*|gps|^[xy]$"


@once_per_log
def attributes_of(log: InspectionLog) -> pd.DataFrame:
    """All that is known of each asset. A log's groups count as an attribute unless one repeats them."""
    frame = pd.DataFrame(index=range(log.n_assets)) if log.attributes is None else log.attributes
    groups = pd.factorize(np.array(log.groups, dtype=object))[0]
    is_known = any(np.array_equal(pd.factorize(frame[name], use_na_sentinel=False)[0], groups) for name in frame)
    return frame.assign(group=log.groups) if log.groups and not is_known and "group" not in frame else frame


def attribute(log: InspectionLog, name: str) -> pd.Series:
    """One attribute's values, with blanks as missing."""
    frame = attributes_of(log)
    if name == "group" and log.groups and name not in frame:
        frame = frame.assign(group=log.groups)
    alike = [column for column in frame if column.casefold() == str(name).casefold()]
    if name not in frame and len(alike) != 1:
        known = f"Choose from {', '.join(map(repr, frame))}" if frame.columns.size else "It has none at all"
        raise LogError(f"The log has no attribute {name!r}, meaning a column with one value per asset. {known}.")
    values = frame[name if name in frame else alike[0]].infer_objects()
    return values.where(values.astype(str).str.strip() != "") if values.dtype.kind == "O" else values


def are_years(numbers: Floats) -> bool:
    """Whether numbers can be years of the calendar."""
    return bool((numbers % 1 == 0).all() and numbers.min() >= 1700 and numbers.max() <= 2200)


def attribute_warnings(log: InspectionLog, names: list[str]) -> list[str]:
    """A warning for each of these attributes that cannot explain failures."""
    return [
        f"The attribute {name!r} {objection}. Its effect, and the forecasts with it, may mean nothing. Leave it out."
        for name in names
        if (objection := objection_to(log, name))
    ]


def objection_to(log: InspectionLog, name: str) -> str:
    """Why an attribute cannot explain failures, as it follows its name in a sentence. It is empty if it can."""
    words = re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z0-9])", " ", str(name))).lower().strip()
    suspect = _Suspect(
        words, attribute(log, name), np.bincount(log.asset_index, log.new_failures).astype(np.float64), log
    )
    return next((objection for applies, objection in _OBJECTIONS if applies(suspect)), "")


@dataclass(frozen=True)
class _Suspect:
    words: str
    values: pd.Series
    failures: Floats
    log: InspectionLog

    def is_named(self, pattern: str) -> bool:
        return re.search(rf"\b({pattern})\b", self.words) is not None

    @property
    def numbers(self) -> Floats | None:
        """The known values, if they are numbers and differ."""
        if self.values.dtype.kind not in "iuf" or self.values.nunique() < 2:
            return None
        numbers = self.values.to_numpy(dtype=float, na_value=np.nan)
        return numbers[np.isfinite(numbers)]


def _predicts(groups: np.ndarray, outcome: np.ndarray) -> bool:
    """Whether knowing an asset's group all but settles a yes or a no."""
    if min(outcome.sum(), (~outcome).sum()) < _FEWEST or (groups.max() + 1) * _ASSETS_PER_VALUE > groups.size:
        return False
    guessed = (np.bincount(groups, outcome) > np.bincount(groups, ~outcome))[groups]
    return bool(max((~guessed[outcome]).mean(), guessed[~outcome].mean()) <= _SLIPS)


def _copies_outcome(suspect: _Suspect) -> bool:
    """It tells whether an asset failed, whether its last inspection did, or how often."""
    log, values = suspect.log, suspect.values
    groups, ends_failed = pd.factorize(values, use_na_sentinel=False)[0], log.counts[log.closes_record] > 0
    # A number of many values that sorts the assets perfectly is more likely a strong cause, such as a test's stress.
    is_label = suspect.numbers is None or values.nunique() == 2
    if is_label and (_predicts(groups, suspect.failures > 0) or _predicts(groups, ends_failed)):
        return True
    if suspect.numbers is None or np.ptp(suspect.failures) == 0 or log.n_assets <= 2 * _FEWEST:
        return False
    return bool(np.mean(values.astype(float).fillna(0) != suspect.failures) <= _SLIPS)


def _repeats_a_reading(suspect: _Suspect) -> bool:
    """It mostly equals the last reading, or its name says that it is of the present."""
    log = suspect.log
    if log.readings is None:
        return False
    last = pd.Series(log.readings.at_ends[log.closes_record])
    if suspect.is_named(_OF_THE_PRESENT):
        return True
    if suspect.numbers is None or last.nunique() < 2 or log.n_assets <= 2 * _FEWEST:
        return False
    return bool(np.mean(np.isclose(suspect.values.astype(float), last)) > 0.5)


def _is_known_afterwards(suspect: _Suspect) -> bool:
    """The assets that never failed share one blank or default, which the failed ones mostly lack."""
    failed = suspect.failures > 0
    if suspect.is_named(_AFTERWARDS):
        return True
    if min(failed.sum(), (~failed).sum()) < 2 * _FEWEST:
        return False
    groups = pd.factorize(suspect.values, use_na_sentinel=False)[0]
    default = np.bincount(groups[~failed]).argmax()
    is_blank = suspect.values[groups == default].isna().all() or (suspect.values[groups == default] == 0).all()
    is_varied = suspect.values.nunique() > 2 or suspect.values.isna().any()
    return bool(
        is_blank
        and is_varied
        and (groups[~failed] == default).mean() > 1 - _SLIPS
        and (groups[failed] != default).mean() > 0.3
    )


def _blanks_follow_failures(suspect: _Suspect) -> bool:
    """A failure leaves it blank or 0, like the flow of a dead pump, or else fills it, like its days of downtime."""
    values, log = suspect.values, suspect.log
    is_blank = values.isna() | values.astype(str).str.strip().str.lower().isin(_NO_VALUE)
    candidates = [is_blank.to_numpy(), ~is_blank.to_numpy()]
    if suspect.numbers is not None and values.nunique() > _MANY_VALUES:
        candidates.append((is_blank | (values == 0)).to_numpy(dtype=bool, na_value=True))
    for marked, failed in product(candidates, (suspect.failures > 0, log.counts[log.closes_record] > 0)):
        n_marked, n_both = int(marked.sum()), int((marked & failed).sum())
        is_far_more = 0 < n_marked < failed.size and n_both / n_marked > _FAR_MORE * failed[~marked].mean()
        if is_far_more and stats.hypergeom.sf(n_both - 1, failed.size, failed.sum(), n_marked) < _BY_CHANCE:
            return True
    return False


def _is_length_of_record(suspect: _Suspect) -> bool:
    """It says how long a unit lasted, which is the outcome where units are never repaired."""
    log = suspect.log
    if (
        suspect.numbers is None
        or log.upkeep.policy.renews
        or suspect.values.nunique() < 10
        or np.ptp(log.record_ends) == 0
    ):
        return False
    return bool(suspect.values.astype(float).rank().corr(pd.Series(log.record_ends).rank()) > 0.995)


def _is_code(suspect: _Suspect) -> bool:
    """Whole numbers that name something: long ones of equal length, in a narrow range, and not round."""
    numbers = suspect.numbers
    if suspect.is_named(_ADDRESSES) or numbers is None or (numbers % 1).any():
        return suspect.is_named(_ADDRESSES)
    is_long = numbers.min() >= 10_000 and np.ptp(np.floor(np.log10(numbers))) == 0
    is_narrow = np.ptp(numbers) < 0.2 * numbers.min() and np.mean(np.unique(numbers) % 10 != 0) > 0.5
    return suspect.is_named(_CODES) or bool(is_long and is_narrow)


def _is_coordinate(suspect: _Suspect) -> bool:
    """Degrees with many decimals, within a few percent of each other."""
    numbers = suspect.numbers
    if numbers is None:
        return False
    has_many_decimals = np.mean(np.abs(numbers * 1000 - np.round(numbers * 1000)) > 1e-6) > 0.5
    are_degrees = 5 < np.abs(numbers).min() <= np.abs(numbers).max() <= 180 and np.ptp(numbers) < 1.5
    return suspect.is_named(_COORDINATES) or bool(has_many_decimals and are_degrees)


_OBJECTIONS: tuple[tuple[Callable[[_Suspect], bool], str], ...] = (
    (_copies_outcome, "tells the failed assets from the others as a copy of the outcome would"),
    (_repeats_a_reading, "seems to describe the assets' present state, which the readings give"),
    (_is_known_afterwards, "seems to be known only after a failure"),
    (
        _blanks_follow_failures,
        "is blank or 0 where assets failed or where they did not, so it may follow from a failure",
    ),
    (_is_length_of_record, "repeats how long each unit lasted"),
    (_is_code, "seems to be a code, which measures nothing"),
    (_is_coordinate, "seems to be a coordinate, which measures nothing"),
)
