"""Results that are worked out once for each log."""

from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

_P = ParamSpec("_P")
_T = TypeVar("_T")


def once_per_log(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Keep a result for as long as the log lives that is the last argument. The result must not refer to that log."""
    results: WeakKeyDictionary[Any, _T] = WeakKeyDictionary()

    @wraps(function)
    def remembering(*arguments: _P.args, **keywords: _P.kwargs) -> _T:
        log = arguments[-1]
        if log not in results:
            results[log] = function(*arguments, **keywords)
        return results[log]

    return remembering
