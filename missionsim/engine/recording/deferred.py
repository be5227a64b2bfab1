"""A field of a dataclass whose value is worked out when it is first read."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar, cast

Value = TypeVar("Value")


class Deferred(Generic[Value]):
    """It takes a value, or a function of no arguments that returns one. Its default is None."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, instance: Any, value: Value | Callable[[], Value] | None) -> None:
        vars(instance)[self._name] = value

    def __get__(self, instance: Any, owner: type) -> Value | None:
        if instance is None:  # A dataclass asks for its default.
            return None
        values = vars(instance)
        if callable(values[self._name]):
            values[self._name] = values[self._name]()
        return cast(Value | None, values[self._name])
