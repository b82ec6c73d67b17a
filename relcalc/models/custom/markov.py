"""A Markov chain of the user's own, state by state."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, WithJsonSchema

from relcalc.core.arrays import Floats, Indices, Mask
from relcalc.core.batches import doubles, holds_arrays
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.errors import Mistakes, find_name
from relcalc.core.frozen import frozen
from relcalc.core.shapes import Shape
from relcalc.core.text import folded, is_misspelling, listed, quoted
from relcalc.models.schema.base import Model
from relcalc.models.schema.binding import Binding
from relcalc.models.schema.fields import ONE_OR_MANY, PARAMETERS, REQUIRE, Formula, Name, RequirementOnAnyMeasure, Text
from relcalc.models.schema.scope import Scope
from relcalc.models.schema.timing import Timed
from relcalc.models.schema.wording import ModelWarning
from relcalc.plan.budget import StateBudget
from relcalc.plan.chain import Chain
from relcalc.plan.clocks import Clocks, Moves, Step, step_of
from relcalc.plan.delay import Delay
from relcalc.plan.graph import Graph
from relcalc.plan.leaves import ChainLeaf
from relcalc.plan.nodes import Node
from relcalc.plan.stack import Stack, graph_of

# Each end state is compared with every other state.
_MOST_SPELLCHECKED = 500

States = Annotated[tuple[Name, ...], ONE_OR_MANY]
Start = Annotated[
    dict[str, Formula],
    BeforeValidator(lambda typed: typed if isinstance(typed, dict) else {str(typed).strip(): 1}),
    WithJsonSchema({"type": ["string", "integer", "object"]}),
]


class Transition(Timed):
    """A move from one state to another."""

    source: Name = Field(alias="from", description="the state that it leaves.")
    target: Name = Field(alias="to", description="the state that it enters.")
    name: Name | None = Field(None, description="A name for paths such as transitions.NAME.rate.")


class Markov(Model, init=False):
    """Any continuous-time Markov chain, given by its transitions."""

    model: Text = Field("markov", description="The kind of model.")
    initial: Start | None = Field(
        None, description="The first state, or a table of state = probability. Default: the first transition's from."
    )
    up: States | None = Field(None, description="The states in which the system is up.")
    down: States | None = Field(None, description="The states in which it is down, in place of up.")
    failed: States | None = Field(None, description="The states that end reliability. Default: the down states.")
    parameters: dict[str, Formula] = PARAMETERS
    transitions: tuple[Transition, ...] = Field(
        description="a list of tables with from, to, and rate, mean_time or time."
    )
    require: Annotated[tuple[RequirementOnAnyMeasure, ...], ONE_OR_MANY] = REQUIRE
    measures: dict[str, dict[str, Formula]] = Field({}, description="Name = { state = value }; other states count 0.")
    causes: dict[str, States] = Field({}, description="Name = list of down states. Each other one is its own cause.")

    def defined_measures(self) -> Iterable[str]:
        return self.measures

    def check(self, mistakes: Mistakes) -> None:
        if self.given("up") == self.given("down"):
            mistakes.add('exactly one of up and down must list states. Write it like up = ["working"].')
        super().check(mistakes)
        with mistakes.collect():
            _ = self._chain

    def inputs(self) -> dict[str, Any]:
        data = super().inputs()
        if self.initial and list(self.initial.values()) == [1]:
            data["initial"] = next(iter(self.initial))
        return data

    @cached_property
    def scope(self) -> Scope:
        return Scope(self.parameters, outer=self.enclosing)

    @cached_property
    def _ends(self) -> list[str]:
        return [name for transition in self.transitions for name in (transition.source, transition.target)]

    @cached_property
    def _chain(self) -> Chain:
        mistakes, scope = Mistakes(), self.scope
        states = _States(self._ends or self.initial or (), mistakes)
        if not states.names:
            mistakes.add("the chain has no state. Add a transition.", "transitions")
            mistakes.raise_any()
        rates, shaped = np.zeros(len(self.transitions)), {}
        for index, transition in enumerate(self.transitions):
            with mistakes.collect("transitions", index):
                speed = transition.timing(scope)
                rates[index] = speed.constant(scope)
                if speed.step and speed.step.shape:
                    name = f"transition {index + 1} (from {transition.source} to {transition.target})"
                    shaped[index] = step_of(name, Delay.of(speed.step), refuses_ties=True)
        up = ~states.mask(self.down, "down") if self.down is not None else states.mask(self.up or (), "up")
        failed = None if self.failed is None else states.mask(self.failed, "failed")
        measures = {name: states.values(table, scope, "measures", name) for name, table in self.measures.items()}
        initial = states.values({states.names[0]: 1} if self.initial is None else self.initial, scope, "initial")
        if not mistakes.problems and (initial.min() < 0 or abs(initial.sum() - 1) > 1e-9):
            mistakes.add(f"these probabilities add up to {initial.sum():.10g}. Make them add up to 1.", "initial")
        cause_names = list(states.names)
        for name, members in reversed(self.causes.items()):
            for state in np.flatnonzero(states.mask(members, "causes", name)):
                cause_names[state] = name
        mistakes.raise_any()

        causes = {name: None for name, is_up in zip(cause_names, up, strict=True) if not is_up}
        numbers = {name: number for number, name in enumerate(causes)}
        cause = np.array([numbers.get(name, -1) for name in cause_names])
        numbered = np.array([states.number[name] for name in self._ends], dtype=np.int64)
        graph = Graph.of(len(up), numbered[::2], numbered[1::2], rates)
        initial /= initial.sum()
        named_down = [
            *(self.down or ()),
            *(self.failed or ()),
            *(name for each in self.causes.values() for name in each),
        ]
        warnings = [*scope.unused_warnings(), *states.warnings(graph, initial, states.mask(named_down))]
        label = states.names.__getitem__
        clocks = _clocks(len(up), Moves(numbered[::2], numbered[1::2], rates), shaped) if shaped else None
        return Chain(graph, initial, up, list(causes), cause, label, failed, measures, warnings=warnings, clocks=clocks)

    def compile(self, bind: Binding) -> Node:
        chain, bind = self._chain, bind.within(self.scope)
        if not bind.columns:
            return _GivenChain(chain)
        for table in (self.initial or {}, *self.measures.values()):
            bind.fix(name for typed in table.values() for name in self.scope.read(typed).names)
        speeds = [transition.timing(self.scope) for transition in self.transitions]
        rates = [speed.rate(self.scope, bind.under("transitions", index)) for index, speed in enumerate(speeds)]
        if not holds_arrays(rates):
            return _GivenChain(chain)
        number = {chain.label(state): state for state in range(chain.size)}
        ends = np.array([number[name] for name in self._ends])
        graph = graph_of(chain.size, ends[::2], ends[1::2], [np.atleast_1d(doubles(rate)) for rate in rates])
        return _GivenChain(replace(chain, graph=graph))


@frozen
class _GivenChain(ChainLeaf):
    kind = "markov"
    given: Chain

    @property
    def has_arrays(self) -> bool:
        return isinstance(self.given.graph, Stack)

    def shapes(self) -> Mapping[str, Shape]:
        return {step.name: step.shape for step in self.given.clocks.steps} if self.given.clocks else {}

    def state_count(self) -> int:
        return self.given.size

    def chain(self, budget: StateBudget) -> Chain:
        budget.check(self.given.size, "Merge states")
        return self.given


def _clocks(size: int, moves: Moves, shaped: Mapping[int, Step | None]) -> Clocks:
    """Every clock starts anew on entering a state."""
    parts: list[tuple[Indices, Step | None]] = [(np.delete(np.arange(len(moves.rate)), list(shaped)), None)]
    parts += [(np.array([number]), step) for number, step in shaped.items()]
    clocks = Clocks.of(size, [Moves(moves.source[at], moves.target[at], moves.rate[at], step) for at, step in parts])
    return replace(clocks, restarts=np.ones_like(clocks.restarts))


class _States:
    """A chain's states by name."""

    def __init__(self, names: Iterable[str], mistakes: Mistakes) -> None:
        self.names = list(dict.fromkeys(names))
        self.number = {name: number for number, name in enumerate(self.names)}
        self.mistakes = mistakes

    def _find(self, name: str) -> int:
        return self.number[find_name("state", name, self.number)]

    def mask(self, names: Iterable[str], *path: str) -> Mask:
        mask = np.zeros(len(self.names), dtype=bool)
        for index, name in enumerate(names):
            with self.mistakes.collect(*path, index):
                mask[self._find(name)] = True
        return mask

    def values(self, table: Mapping[str, str | int | Decimal], scope: Scope, *path: str) -> Floats:
        values = np.zeros(len(self.names))
        for name, typed in table.items():
            with self.mistakes.collect(*path, name):
                values[self._find(name)] = scope.constant(scope.read(typed))
        return values

    def warnings(self, graph: Graph, initial: Floats, intended: Mask) -> Iterator[Diagnostic]:
        """`intended` has the states that the file also names as down ones, so that their spelling is deliberate."""
        if len(unreachable := np.flatnonzero(~graph.reachable(initial > 0))):
            yield ModelWarning.UNREACHABLE_STATES(states=listed(self.names[state] for state in unreachable))
        if len(set(map(folded, self.names))) < len(self.names):
            spellings: dict[str, list[str]] = {}
            for name in self.names:
                spellings.setdefault(folded(name), []).append(name)
            alike = next(names for names in spellings.values() if len(names) > 1)
            yield ModelWarning.STATES_DIFFER_IN_CASE(states=listed(alike))
        # A misspelt `to` makes a state with no way out, which would change every figure.
        is_end = graph.exit_rates == 0
        if graph.size <= _MOST_SPELLCHECKED:
            others = [name for name, ends in zip(self.names, is_end, strict=True) if not ends]
            for name in (self.names[state] for state in np.flatnonzero(is_end & ~intended)[:5]):
                if meant := next((other for other in others if is_misspelling(name, other)), None):
                    yield ModelWarning.MISSPELT_STATE(state=quoted(name), meant=quoted(meant))
