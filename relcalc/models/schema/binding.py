"""The numbers that a model is compiled with: those that it was checked with, or for a batch arrays in their place."""

from collections.abc import Iterable, Mapping
from dataclasses import field, replace
from typing import NamedTuple

from relcalc.core.batches import NotBatched, PerPoint, insist, is_array
from relcalc.core.expressions.meaning import Expression
from relcalc.core.expressions.values import at_each_point
from relcalc.core.frozen import frozen
from relcalc.core.steps import StepTime
from relcalc.core.text import KeyPath
from relcalc.core.units import TIME, Quantity
from relcalc.models.schema.scope import Scope
from relcalc.plan.delay import Delay


class Column(NamedTuple):
    """What a batch writes at one key: a decimal for each point, in hours, per hour, or plain."""

    values: PerPoint
    dimension: int


@frozen
class Binding:
    """A model is checked with one point's values, so another stays in the batch only if its own are plainly valid."""

    columns: Mapping[KeyPath, Column] = field(default_factory=dict)
    path: KeyPath = ()
    """Of the table that is being compiled."""
    scope: Scope | None = None
    parameters: Mapping[str, PerPoint] = field(default_factory=dict)
    """Those of the scope that vary."""
    bound: set[KeyPath] = field(default_factory=set)
    """Every key that was read through this binding or one made from it. A batch must not pass over any."""
    varying: set[str] = field(default_factory=set)
    """The parameters that vary, of any scope."""

    def under(self, *path: str | int) -> "Binding":
        return replace(self, path=(*self.path, *path)) if self.columns else self

    def within(self, scope: Scope | None) -> "Binding":
        """With the parameters of an inner scope, which hide those of the same names."""
        if not self.columns or scope is None or scope is self.scope:
            return self
        parameters = {name: values for name, values in self.parameters.items() if name not in scope.places}
        inner = replace(self, scope=scope, parameters=parameters)
        for name, expression in scope.definitions.items():
            if name in expression.names and scope.outer:
                # In its own definition, a name is the enclosing system's.
                parameters.setdefault(name, scope.outer.values[name])
            values = inner.value(expression, "parameters", name)
            parameters.pop(name, None)
            if is_array(values):
                parameters[name] = values
                self.varying.add(name)
        return inner

    def varies(self, expression: Expression, *key: str | int) -> bool:
        """For a value that is read later."""
        self.bound.add(path := (*self.path, *key))
        return path in self.columns or not expression.names.isdisjoint(self.parameters)

    def value(self, expression: Expression, *key: str | int, tokens: Mapping[str, PerPoint] | None = None) -> PerPoint:
        """Of the expression that is written at this key. None if it is the same at all points."""
        self.bound.add(path := (*self.path, *key))
        if path in self.columns:
            return self.columns[path].values
        if not self.scope or expression.names.isdisjoint(self.parameters):
            return None
        return at_each_point(expression, {**self.scope.values, **self.parameters, **(tokens or {})}.__getitem__)

    def fix(self, names: Iterable[str]) -> None:
        """These parameters shape the model, so a batch cannot vary them."""
        if not self.parameters.keys().isdisjoint(names):
            raise NotBatched

    def _column(self, quantity: Quantity, key: KeyPath) -> Column | None:
        if not self.columns:
            return None
        self.bound.add(path := (*self.path, *key))
        if path in self.columns or not self.scope or quantity.names.isdisjoint(self.parameters):
            return self.columns.get(path)
        return Column(self.value(self.scope.read(quantity.typed), *key), quantity.dimension)

    def probability(self, quantity: Quantity, *key: str | int) -> PerPoint:
        if not (column := self._column(quantity, key)):
            return quantity.value
        insist((column.values > 0) & (column.values < 1))
        return column.values

    def delay(self, step: StepTime, *key: str | int) -> Delay:
        """In a batch a shape is that of one point. Only what needs the means alone may then be solved."""
        if step.written:
            self.fix(step.mean.names)
        if not (column := self._column(step.mean, key)):
            return Delay.of(step)
        insist(column.values > 0)
        return Delay(1 / column.values if column.dimension == TIME else column.values, step.shape)

    def optional_delay(self, table: object, key: str) -> Delay | None:
        step: StepTime | None = getattr(table, key)
        return self.delay(step, key) if step else None

    def optional_probability(self, table: object, key: str) -> PerPoint | None:
        quantity: Quantity | None = getattr(table, key)
        return self.probability(quantity, key) if quantity else None


AS_WRITTEN = Binding()
