"""What a reader gives: a model's data, and the line on which each key stands."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from relcalc.core.diagnostics import Diagnostic
from relcalc.core.errors import Place
from relcalc.core.frozen import frozen
from relcalc.core.text import KeyPath
from relcalc.models.schema.tables import ALIASES, canonical_key


@frozen
class Source:
    name: str
    find_lines: Callable[[], Mapping[KeyPath, int]]
    """By `comparable` paths. It is called only once there is a mistake to point at."""
    find_place: Callable[[KeyPath], Place | None] = lambda path: None
    """Of a file that has cells, and no keys."""

    @cached_property
    def _lines(self) -> Mapping[KeyPath, int]:
        return self.find_lines()

    def line_of(self, path: KeyPath) -> int | None:
        return next((self._lines[prefix] for prefix in prefixes(path) if prefix in self._lines), None)


class Reading(NamedTuple):
    data: dict[str, Any]
    source: Source
    warnings: tuple[Diagnostic, ...] = ()
    notes: tuple[Diagnostic, ...] = ()


def prefixes(path: KeyPath) -> Iterator[KeyPath]:
    """The longest first."""
    return (path[:length] for length in range(len(path), -1, -1))


def comparable(path: KeyPath) -> KeyPath:
    """A path without the differences of spelling that the schema forgives. Keys and names alternate along it."""
    steps = [canonical_key(step) if isinstance(step, str) else step for step in path]
    steps[::2] = [ALIASES.get(str(key), key) for key in steps[::2]]
    return tuple(steps)
