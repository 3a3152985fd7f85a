"""Results that are worked out once for each log."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

from estimator.log import InspectionLog

_P = TypeVar("_P")
_T = TypeVar("_T")


def once_per_log(method: Callable[[_P, InspectionLog], _T]) -> Callable[[_P, InspectionLog], _T]:
    """Keep a method's result for as long as its log lives. The result must not refer to that log."""
    results: WeakKeyDictionary[InspectionLog, _T] = WeakKeyDictionary()

    @wraps(method)
    def remembering(owner: _P, log: InspectionLog) -> _T:
        if log not in results:
            results[log] = method(owner, log)
        return results[log]

    return remembering
