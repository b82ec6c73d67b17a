"""The `[parameters]` of a model file: their values, and the reading of expressions that use them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter

from relcalc.errors import InputError, Mistakes, match_name, quoted
from relcalc.expressions.meaning import Dimension, Expression, as_quantity, described, vocabulary, walk
from relcalc.expressions.syntax import KEYWORDS, parse
from relcalc.expressions.values import constant
from relcalc.models.knobs import COMPLEMENT, COUNT, FREE, SHARE, WHOLE, Knob
from relcalc.units import PLAIN, RATE, TIME, Quantity

_enclosing: ContextVar["Scope | None"] = ContextVar("enclosing", default=None)


class Scope:
    """The names that one model's expressions may use: its parameters, its places, and an enclosing system's."""

    def __init__(self, parameters: Mapping[str, object], places: Iterable[str] = ()) -> None:
        self.outer = _enclosing.get()
        self.depth: int = self.outer.depth + 1 if self.outer else 1
        self.places = dict.fromkeys(places, PLAIN)
        self.definitions: dict[str, Expression] = {}
        self.used: set[str] = set()
        inherited = self.outer.values if self.outer else {}
        self.values: dict[str, Decimal] = {
            name: value for name, value in inherited.items() if name not in parameters and name not in self.places
        }
        self._dimensions: dict[str, Dimension] = {
            name: self.outer._dimensions[name] for name in self.values if self.outer
        }
        self._define(parameters)
        self.vocabulary = vocabulary(*self._dimensions.items(), *self.places.items())

    def _define(self, parameters: Mapping[str, object]) -> None:
        mistakes = Mistakes()
        known = {**self.values, **parameters}
        needs: dict[str, set[str]] = {}
        for name, typed in parameters.items():
            with mistakes.collect("parameters", name):
                if name in self.places or name.lower() in KEYWORDS:
                    raise InputError(f"{name} is a {'place too' if name in self.places else 'keyword'}. Rename it.")
                words = (
                    () if as_quantity(typed, known) else (n.name for n in walk(parse(str(typed))) if n.kind == "name")
                )
                needs[name] = {found for word in words if (found := match_name(word, known))}
        try:
            order = list(TopologicalSorter(needs).static_order()) if any(needs.values()) else list(needs)
        except CycleError as error:
            circle = error.args[1][::-1]
            mistakes.add(f"these define each other: {' -> '.join(circle)}. Give one a value.", "parameters", circle[0])
            order = []
        for name in order:
            if name in needs and needs[name] <= self.values.keys():
                with mistakes.collect("parameters", name):
                    typed = parameters[name]
                    is_quantity = not needs[name] and as_quantity(typed, known)
                    names = () if is_quantity else ((other, self._dimensions.get(other)) for other in known)
                    self.definitions[name] = expression = self._noted(vocabulary(*names).read(typed))
                    self.values[name] = constant(expression, self.values.__getitem__)
                    self._dimensions[name] = expression.dimension
        mistakes.raise_any()

    def _noted(self, expression: Expression) -> Expression:
        scope: Scope | None = self
        names = expression.names
        while scope and names:
            scope.used |= names
            names, scope = names.difference(scope.definitions, scope.places), scope.outer
        return expression

    def read(self, typed: object) -> Expression:
        return self._noted(self.vocabulary.read(typed))

    def is_constant(self, expression: Expression) -> bool:
        return expression.names.isdisjoint(self.places)

    def constant(self, expression: Expression) -> Decimal:
        if not self.is_constant(expression):
            raise expression.mistake("this cannot depend on the marking. Use numbers and parameters.")
        return constant(expression, self.values.__getitem__)

    def plain(self, typed: object, noun: str) -> Expression:
        expression = self.read(typed)
        if expression.dimension:
            raise expression.mistake(f"{noun} is a plain number, and this is {described(expression.dimension)}.")
        return expression

    def whole(self, expression: Expression, noun: str) -> int:
        value = self.constant(expression)
        if value < 0 or value != value.to_integral_value():
            raise expression.mistake(f"{noun} must be a whole number from 0 up, not {value:.6g}. Use floor or ceil.")
        return int(value)

    def knobs(self, roles: Mapping[str, str]) -> Iterator[Knob]:
        """The parameters. `roles` says how the model uses some of them; a count passes that on to its sources."""
        roles = dict(roles)
        for name, expression in reversed(self.definitions.items()):
            if name in roles and (roles[name] in (COUNT, FREE) or expression.root.kind == "name"):
                roles = {**dict.fromkeys(expression.names, roles[name]), **roles}
        for name, expression in self.definitions.items():
            quantity = expression.quantity or _computed(self.values[name], expression)
            yield Knob(("parameters", name), quantity, _role(name, quantity, roles.get(name)), bool(expression.names))

    def unused_warnings(self) -> Iterator[str]:
        return (f"the parameter {name} is not used." for name in self.definitions if name not in self.used)

    @contextmanager
    def enclosing(self) -> Iterator[None]:
        """Let the models built inside use these parameters."""
        token = _enclosing.set(self)
        try:
            yield
        finally:
            _enclosing.reset(token)


def through_parameters(typed: object) -> object:
    """Inside a system, a block's value may be an expression of the system's parameters."""
    scope = _enclosing.get()
    if not (scope and scope.values and isinstance(typed, str)) or as_quantity(typed, scope.values):
        return typed
    expression = scope.read(typed)
    value, dimension = scope.constant(expression), expression.dimension or PLAIN
    if value < 0 or dimension not in (PLAIN, TIME, RATE):
        raise expression.mistake(f"{quoted(typed)} is {'negative' if value < 0 else described(dimension)}. Correct it.")
    return _computed(value, expression)


def _computed(value: Decimal, expression: Expression) -> Quantity:
    dimension = expression.dimension or PLAIN
    return Quantity(
        value, dimension, expression.text, {TIME: "h", RATE: "/h"}.get(dimension, ""), names=expression.names
    )


def _role(name: str, quantity: Quantity, by_use: str | None) -> str:
    if quantity.dimension != PLAIN:
        return FREE
    is_whole = quantity.value == quantity.value.to_integral_value() and not re.search("[.,%]", str(quantity.typed))
    if by_use in (SHARE, COMPLEMENT) or (by_use == COUNT and (is_whole or quantity.names)):
        return by_use
    if 0 <= quantity.value <= 1 and re.search("coverage|(?<!un)availability", name.lower()):
        return COMPLEMENT
    if quantity.unit == "%" and quantity.value <= 1:
        return SHARE
    return WHOLE if is_whole and by_use is None and quantity.value > 1 else FREE
