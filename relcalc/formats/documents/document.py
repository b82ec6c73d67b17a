"""A model file's data together with where each value came from, so that a mistake can be pointed at."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import field, replace
from typing import Any

from relcalc.core.diagnostics import Diagnostic
from relcalc.core.errors import InputError, Place, Problem, at_place
from relcalc.core.frozen import frozen
from relcalc.core.text import KeyPath
from relcalc.formats.documents import paths, suggestions
from relcalc.formats.documents.readers import read_model_file
from relcalc.formats.source import Source, comparable, prefixes
from relcalc.models.registry import build
from relcalc.models.schema.base import Model
from relcalc.models.schema.tables import canonical_key


@frozen
class Document:
    data: Mapping[str, Any]
    origins: Mapping[KeyPath, Source | Place] = field(default_factory=dict)
    """The file, or the flag, that gave the data under each path."""
    warnings: tuple[Diagnostic, ...] = ()
    notes: tuple[Diagnostic, ...] = ()

    @classmethod
    def parse(cls, file: str, is_block: bool = False) -> "Document":
        """One file, without those that it refers to."""
        data, source, warnings, notes = read_model_file(file, is_block)
        return cls(data, {(): source}, warnings, notes)

    @property
    def name(self) -> str | None:
        origin = self.origins.get(())
        return origin.name if isinstance(origin, Source) else None

    def with_value(self, path: str, value: Any, flag: str) -> "Document":
        with at_place(flag):
            keys = paths.resolve(self.data, path)
            suggestions.check_alias(path, keys[0], value)
        return self.with_values(dict.fromkeys(keys, value), Place(flag))

    def with_values(self, values: Mapping[KeyPath, Any], place: Place) -> "Document":
        data, origins, warnings = self.data, dict(self.origins), self.warnings
        for path, value in values.items():
            warnings += tuple(doubt.about(place) for doubt in suggestions.lost_unit(data, path, value))
            data = paths.with_swap(data, path, value)
            origins[comparable(path)] = place
        return Document(data, origins, warnings, self.notes)

    def with_entry(self, key: str, container: Any, entry: str | int, flag: str) -> "Document":
        """A new list or table under `key`, of which the flag gave one entry."""
        origins = {**self.origins, comparable((key, entry)): Place(flag)}
        return replace(self, data={**self.data, key: container}, origins=origins)

    def model(self) -> Model:
        with self.locating():
            return build(self.data)

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Give each mistake raised inside its file and line, or its flag."""
        try:
            yield
        except InputError as error:
            raise InputError(*sorted(map(self._located, error.problems), key=_line_number)) from None

    def place_of(self, path: KeyPath) -> Place:
        key = comparable(path)
        prefix = next((prefix for prefix in prefixes(key) if prefix in self.origins), None)
        if prefix is None:
            return Place(flag_of(str(key[0])) if key else "")
        origin = self.origins[prefix]
        if isinstance(origin, Place):
            return origin
        if cell := origin.find_place(key[len(prefix) :]):
            return cell
        return Place(file=origin.name, line=origin.line_of(key[len(prefix) :]), key=paths.spelled(self.data, path))

    def _located(self, problem: Problem) -> Problem:
        if problem.place:
            return problem
        # A message marks the keys that it names, as `key`, since a user without a file knows them as flags.
        message = re.sub(r"`(\w+)`", lambda key: key[1] if self.name else flag_of(key[1]), problem.message)
        place = self.place_of(problem.path)
        if place.file == self.name:
            message += suggestions.misplaced_key(self.data, problem)
            place = replace(place, after=self._flags_behind(problem))
        return replace(problem, message=message, place=place if str(place) else None)

    def _flags_behind(self, problem: Problem) -> tuple[str, ...]:
        """The flags that changed the table at fault, or a parameter that the value at fault uses."""
        key, names = comparable(problem.path), set(map(canonical_key, problem.names))
        return tuple(
            origin.flag
            for path, origin in self.origins.items()
            if isinstance(origin, Place) and origin.flag
            if (key and path[: len(key)] == key) or (path[-2:-1] == ("parameters",) and path[-1] in names)
        )


def _line_number(problem: Problem) -> int:
    return (problem.place and problem.place.line) or 0


def flag_of(key: str) -> str:
    """A flag is its key with dashes. One that gives a single entry is singular."""
    key = {"levels": "level", "blocks": "block"}.get(key, key)
    return f"-{key}" if len(key) == 1 else f"--{key.replace('_', '-')}"
