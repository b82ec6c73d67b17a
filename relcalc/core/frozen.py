"""A frozen dataclass that is quick to define and to make.

`dataclass(frozen=True)` compiles up to six methods for each class, which would be a tenth of a one-liner's time.
Here it is mypy that forbids a change to a field, and all classes share one `__repr__`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any, TypeVar, dataclass_transform, overload

T = TypeVar("T")


@overload
def frozen(cls: type[T], /) -> type[T]: ...
@overload
def frozen(*, eq: bool = False, kw_only: bool = False, slots: bool = False) -> Callable[[type[T]], type[T]]: ...


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def frozen(cls: Any = None, /, *, eq: bool = False, kw_only: bool = False, slots: bool = False) -> Any:
    """Without `eq`, an instance is equal only to itself. With it, its hash is of its fields, so they are guarded."""
    if cls is None:
        return partial(frozen, eq=eq, kw_only=kw_only, slots=slots)
    cls.__repr__ = _described
    return dataclass(cls, repr=False, eq=eq, frozen=eq, kw_only=kw_only, slots=slots)


def _described(instance: Any) -> str:
    shown = (f"{each.name}={getattr(instance, each.name)!r}" for each in fields(instance))
    return f"{type(instance).__name__}({', '.join(shown)})"
