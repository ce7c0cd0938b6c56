"""Showing the values of a block or a model without letting them be changed."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any


def read_only(values: Mapping[str, Any]) -> Mapping[str, Any]:
    """Values for a user to look at, through which nothing can be changed."""
    return MappingProxyType(_Copies(values))


class _Copies(Mapping[str, Any]):
    """Gives out copies, since even a read-only DataArray lets its labels and data be replaced."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = values

    def __getitem__(self, name: str) -> Any:
        value = self._values[name]
        if not isinstance(value, float):
            value = value.copy(deep=True)
            value.values.flags.writeable = False
        return value

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __reversed__(self) -> Iterator[str]:
        return reversed(list(self._values))

    def __len__(self) -> int:
        return len(self._values)

    def copy(self) -> dict[str, Any]:
        return dict(self)

    def __or__(self, other: Mapping[str, Any]) -> dict[str, Any]:
        return {**self, **other}

    def __ror__(self, other: Mapping[str, Any]) -> dict[str, Any]:
        return {**other, **self}

    def __repr__(self) -> str:
        return repr(self._values)
