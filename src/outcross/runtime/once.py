"""Values that are worked out on first use."""

import functools
import sys
import weakref
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Generic, TypeVar

K = TypeVar("K")
T = TypeVar("T")

if TYPE_CHECKING or sys.version_info >= (3, 12):
    cached_property = functools.cached_property  # noqa: TID251
else:

    class cached_property(functools.cached_property):  # noqa: TID251
        """Python 3.11's has one lock for all instances: threads queue at it, and a fork inherits it."""

        def __get__(self, instance: Any, owner: Any = None) -> Any:
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))


def once_each(function: Callable[[K], T]) -> Callable[[K], T]:
    """Keeps what follows from a frozen object for as long as that lives. It must not refer to it."""
    known: dict[int, tuple[T, object]] = {}

    @functools.wraps(function)
    def recall(given: K) -> T:
        if (found := known.get(key := id(given))) is None:
            found = known[key] = function(given), weakref.ref(given, lambda _: known.pop(key, None))
        return found[0]

    return recall


class Latest(Generic[T]):
    """For each frozen object, the last value that was made for it. That must not refer to it."""

    def __init__(self) -> None:
        self._slot_of: Callable[[object], list[Any]] = once_each(lambda _: [(None, None)])

    def of(self, owner: object, key: object, make: Callable[[], T]) -> T:
        """It is made anew if the key has changed."""
        slot = self._slot_of(owner)
        if (latest := slot[0])[0] != key:
            latest = slot[0] = key, make()
        return latest[1]  # type: ignore[no-any-return]
