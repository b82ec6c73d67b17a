"""A table of a model file as a frozen record, and pydantic's complaints as relcalc's messages."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property, lru_cache
from typing import Annotated, Any, Self, get_args

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError, model_validator

from relcalc.core.errors import InputError, Kind, Mistakes, Problem
from relcalc.core.expressions.meaning import as_quantity
from relcalc.core.text import KeyPath, folded, quoted, unknown
from relcalc.core.units import TIME
from relcalc.models.schema.scope import Scope

_EXPECTED = {
    "dict_type": "a table. Write it like { name = value }",
    "model_type": "a table. Write it like { key = value }",
    "tuple_type": "a list. Write it in [brackets], or a list of tables under [[double brackets]]",
}

MEAN_TIMES = ("mtbf", "mttf")
ALIASES = {**dict.fromkeys(MEAN_TIMES, "failure"), "mttr": "repair", "beta": "common_cause"}
"""The words of datasheets, and the keys that they stand for in any table that has those."""


@lru_cache(maxsize=1024)
def canonical_key(key: str) -> str:
    return folded(key).replace("-", "_").replace(" ", "_")


def key_meant(typed: str, table: Iterable[str] = ()) -> str:
    """The schema's key for a spelling or an alias. Beside an availability, mttr is a key of its own."""
    key = canonical_key(typed)
    if key == "mttr" and any(canonical_key(str(other)) in ("availability", "unavailability") for other in table):
        return key
    return ALIASES.get(key, key)


def check_mean_time(typed_key: str, value: object) -> None:
    """Under these names a rate would be its reciprocal, and 0 would never fail."""
    if canonical_key(typed_key) in MEAN_TIMES and (mean := as_quantity(value, {})) and mean.dimension != TIME:
        raise InputError(f"{typed_key} is a mean time, such as 50000h. Give a rate under the key failure.")


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, serialize_by_alias=True)

    def __init_subclass__(cls, init: bool = True) -> None:
        """`init=False` tells type checkers that a constructor takes values as typed, not as stored."""

    @classmethod
    @cache
    def field_by_key(cls) -> Mapping[str, str]:
        return {field.alias or name: name for name, field in cls.model_fields.items()}

    @classmethod
    def canonical(cls, data: Mapping[str, Any]) -> dict[str, Any]:
        """The data with each known key spelt as the schema does, whatever its letter case."""
        known = cls.field_by_key()
        if data.keys() <= known.keys() and not ("mttr" in data and "availability" not in data):
            return data if isinstance(data, dict) else dict(data)
        spelt: dict[str, Any] = {}
        for typed, value in data.items():
            key = key_meant(str(typed), data)
            if key in spelt:
                first = next(other for other in data if key_meant(str(other), data) == key)
                raise InputError(Problem(f"{key} is given twice, as {first} and as {typed}. Remove one.", (typed,)))
            spelt[key if key in known else typed] = value
        return spelt

    @model_validator(mode="before")
    @classmethod
    def _spell_keys(cls, data: Any) -> Any:
        try:
            return cls.canonical(data) if isinstance(data, dict) else data
        except InputError as error:
            raise ValueError(error) from None


class CheckedTable(Table):
    """A table whose keys are also checked against each other, and which raises InputError."""

    @cached_property
    def enclosing(self) -> Scope | None:
        """The parameters of the system that this is a block of. They come as the context of validation."""
        return None

    def check(self, mistakes: Mistakes) -> None:
        """Add the mistakes between keys. Reading a key that is itself wrong ends the checks, so order them."""

    def given(self, key: str) -> bool:
        return key in self.__pydantic_fields_set__ and self.__dict__.get(key, True) is not None

    @model_validator(mode="wrap")
    @classmethod
    def _report_every_mistake(cls, data: Any, handler: Any, info: Any) -> Self:
        mistakes = Mistakes()
        try:
            table: Self = handler(data)
        except ValidationError as error:
            mistakes.problems += _problems(cls, error)
            with suppress(AttributeError, InputError):
                cls._sound_part(data, info.context).check(mistakes)
            raise InputError(*mistakes.problems) from None
        table.__dict__["enclosing"] = info.context
        for key in data if isinstance(data, dict) and not data.keys() <= cls.field_by_key().keys() else ():
            if canonical_key(str(key)) in MEAN_TIMES:
                with mistakes.collect(key):
                    check_mean_time(key, table.__dict__["failure"].mean)
        table.check(mistakes)
        mistakes.raise_any()
        return table

    @classmethod
    def _sound_part(cls, data: Any, context: Any) -> Self:
        """An instance that lacks the attributes whose values are wrong."""
        data = cls.canonical(data)
        part = cls.model_construct()
        part.__dict__["enclosing"] = context
        for key, name in cls.field_by_key().items():
            if key in data:
                field = cls.model_fields[name]
                part.__pydantic_fields_set__.add(name)
                part.__dict__.pop(name, None)
                adapter: TypeAdapter[Any] = TypeAdapter(Annotated[field.annotation, None, *field.metadata])  # type: ignore[arg-type]
                with suppress(ValidationError):
                    part.__dict__[name] = adapter.validate_python(data[key], context=context)
        return part


def _problems(schema: type[Table], error: ValidationError) -> Iterator[Problem]:
    for detail in error.errors():
        path: KeyPath = tuple(step for step in detail["loc"] if step != "[key]")
        cause = detail.get("ctx", {}).get("error")
        if cause and isinstance(cause.args[0], InputError):
            yield from (replace(p, path=path + p.path) for p in cause.args[0].problems)
        elif detail["type"] == "extra_forbidden":
            yield Problem(
                unknown("key", str(path[-1]), _table_at(schema, path[:-1]).field_by_key()), path, kind=Kind.UNKNOWN_KEY
            )
        elif detail["type"] == "missing":
            table = _table_at(schema, path[:-1])
            description = table.model_fields[table.field_by_key()[str(path[-1])]].description
            yield Problem(f"missing. Add `{path[-1]}`: {description}", path, kind=Kind.MISSING_KEY)
        elif detail["type"] == "dict_type" and isinstance(entries := detail["input"], list) and entries:
            fix = f"[{path[-1]}.NAME] above each" if isinstance(entries[0], dict) else f"{{ {entries[0]} = 1 }}"
            yield Problem(f"this is a list, where a table of names is needed. Write {fix}.", path)
        elif detail["type"] in _EXPECTED:
            yield Problem(f"{quoted(detail['input'])} is not {_EXPECTED[detail['type']]}.", path)
        else:
            yield Problem(f"{detail['msg']}.", path)


def _table_at(schema: type[Table], path: KeyPath) -> type[Table]:
    """The schema of the table at `path`, where every key of a table is followed by a name or an index."""
    for key in path[::2]:
        annotation = schema.model_fields[schema.field_by_key()[str(key)]].annotation
        schema = next(arg for arg in get_args(annotation) if isinstance(arg, type) and issubclass(arg, Table))
    return schema
