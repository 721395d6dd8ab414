"""A cache of the values that were used most recently, held to a size, for any number of threads."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, Protocol, TypeVar


class Sized(Protocol):
    """Anything that knows its size, as an array does."""

    @property
    def nbytes(self) -> int: ...


Value = TypeVar("Value", bound=Sized)


class Recent(Generic[Value]):
    """Values by key. They must follow from the key alone, so that no result depends on what was kept."""

    def __init__(self, most_bytes: float) -> None:
        self._room_bytes, self._lock = most_bytes, threading.Lock()
        self._values: OrderedDict[Hashable, Value] = OrderedDict()

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """Return the value of a key, which `make` gives if it is not kept."""
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
                return self._values[key]
        value = make()
        with self._lock:
            if self._values.setdefault(key, value) is value:
                self._room_bytes -= value.nbytes
            while self._room_bytes < 0 and len(self._values) > 1:
                self._room_bytes += self._values.popitem(last=False)[1].nbytes
        return value
