"""Results that are worked out once for each object or log, without making the others wait.

On Python 3.11, ``functools.cached_property`` has one lock for all the objects of a class, so one visitor's long
analysis holds up every other visitor's. From 3.12 on it has no lock, so all the visitors who open a shared example at
the same moment would each analyse it. Here a thread waits only for the very value that it asks for.
"""

from collections.abc import Callable
from functools import wraps
from threading import RLock
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

_P = ParamSpec("_P")
_T = TypeVar("_T")


def once_per_log(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Keep a result for as long as the last argument lives: a log, or its estimate. The result must not refer to it."""
    results: WeakKeyDictionary[Any, _T] = WeakKeyDictionary()

    @wraps(function)
    def remembering(*arguments: _P.args, **keywords: _P.kwargs) -> _T:
        log = arguments[-1]
        if log not in results:
            results[log] = function(*arguments, **keywords)
        return results[log]

    return remembering


class _CachedPerObject:
    """The value is kept in the object's ``__dict__``, where Python finds it from then on without asking here."""

    def __init__(self, method: Callable[[Any], Any]) -> None:
        self._method = method
        #: A lock for each object whose value is being worked out. In the object, it would keep that from being pickled.
        self._locks: dict[int, RLock] = {}
        self.__doc__, self.__module__ = method.__doc__, method.__module__

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        if instance is None:
            return self
        values = vars(instance)
        try:
            with self._locks.setdefault(id(instance), RLock()):
                if self._name in values:
                    return values[self._name]
                # After an error two threads may try again at once. Both then get the value that came first.
                return values.setdefault(self._name, self._method(instance))
        finally:
            self._locks.pop(id(instance), None)


if TYPE_CHECKING:
    # Type checkers know this one by name, and let it stand for a property or an attribute of a base class.
    from functools import cached_property as cached_property  # noqa: TID251
else:
    cached_property = _CachedPerObject
