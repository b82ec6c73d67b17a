"""From a Petri net whose expressions have been read to its chain."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relcalc.core.arrays import Floats, Indices, Mask, pieces
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.errors import InputError, Problem, under
from relcalc.core.expressions.meaning import Expression
from relcalc.core.expressions.values import evaluate, settled
from relcalc.core.frozen import frozen
from relcalc.core.shapes import Shape
from relcalc.core.text import listed
from relcalc.models.schema.scope import Scope
from relcalc.models.schema.timing import Speed
from relcalc.models.schema.wording import ModelNote, ModelWarning
from relcalc.plan.budget import StateBudget
from relcalc.plan.chain import Chain
from relcalc.plan.clocks import step_of
from relcalc.plan.delay import Delay
from relcalc.plan.leaves import ChainLeaf
from relcalc.solvers.petri.clocks import most_served, net_clocks
from relcalc.solvers.petri.firing import Rule, Term
from relcalc.solvers.petri.markings import Markings
from relcalc.solvers.petri.reachability import StateSpace, explore
from relcalc.solvers.petri.vanishing import tangible_chain, trapped

ARCS = ("inputs", "outputs", "inhibitors")
_MANY_TOKENS = 2**41


class NetTransition(NamedTuple):
    speed: Speed
    priority: int | None
    guard: Expression | None
    arcs: Mapping[str, Mapping[str, Expression]]

    def shaping(self) -> list[Expression]:
        return [*filter(None, [self.guard]), *(count for arcs in self.arcs.values() for count in arcs.values())]


@frozen
class PetriNet(ChainLeaf):
    kind = "gspn"
    scope: Scope
    initial: Mapping[str, Expression]
    transitions: Mapping[str, NetTransition]
    labels: Mapping[tuple[str, ...], Expression]
    """What is asked of each marking, by its key: up, failed, and each measure and cause."""

    @cached_property
    def places(self) -> dict[str, int]:
        return {place: number for number, place in enumerate(self.initial)}

    def shaping_names(self) -> set[str]:
        """The parameters and places that decide which markings can be reached, whatever the rates."""
        expressions = [*self.initial.values(), *(e for t in self.transitions.values() for e in t.shaping())]
        return {name for expression in expressions for name in expression.names}

    def _delays(self) -> dict[str, Delay | None]:
        steps = {name: transition.speed.step for name, transition in self.transitions.items()}
        return {name: Delay.of(step) if step else None for name, step in steps.items()}

    def shapes(self) -> Mapping[str, Shape]:
        return {name: time.shape for name, time in self._delays().items() if time and time.shape}

    @cached_property
    def rules(self) -> list[Rule]:
        return [self._rule(name, transition) for name, transition in self.transitions.items()]

    def chain(self, budget: StateBudget) -> Chain:
        rules, (space, speeds) = self.rules, self.state_space(budget)
        graph, initial = tangible_chain(space, speeds)
        has_vanishing = graph.size < len(space.markings)
        markings = space.markings[space.tangible] if has_vanishing else space.markings
        source = (np.cumsum(space.tangible) - 1)[space.source] if has_vanishing else space.source

        def condition(*path: str) -> Mask:
            return self._condition(self.labels[path], path)(markings)

        up = condition("up")
        causes, cause = self._causes(markings, up)
        steps = [step_of(name, time, refuses_ties=True) for name, time in self._delays().items()]
        return Chain(
            graph,
            initial,
            up,
            causes,
            cause,
            lambda state: markings.describe(state, list(self.places)),
            failed=condition("failed") if ("failed",) in self.labels else None,
            measures={
                path[1]: self._values(expression, path, markings).astype(np.float64)
                for path, expression in self.labels.items()
                if path[0] == "measures"
            },
            firings={
                rule.name: (source[part], speeds[part])
                for rule, part in zip(rules, space.firings, strict=True)
                if rule.priority is None
            },
            warnings=[*self.scope.unused_warnings(), *self._warnings(space, up)],
            notes=[
                ModelNote.SHARED_CLOCK(name=rule.name, count=count)
                for rule, part, step in zip(rules, space.firings, steps, strict=True)
                if step and (count := most_served(rule, space.markings[space.source[part]])) > 1
            ],
            clocks=net_clocks(space, speeds, rules, steps) if any(steps) else None,
        )

    def _warnings(self, space: StateSpace, up: Mask) -> Iterator[Diagnostic]:
        if dead := [
            name for name, part in zip(self.transitions, space.firings, strict=True) if part.start == part.stop
        ]:
            yield ModelWarning.DEAD_TRANSITIONS(names=listed(dead))
        if not up.any():
            yield ModelWarning.NEVER_UP()

    def _causes(self, markings: Markings, up: Mask) -> tuple[list[str], Indices]:
        causes: list[str] = []
        cause = np.zeros(len(up), dtype=np.int32)
        unexplained = np.flatnonzero(~up)
        for path, expression in self.labels.items():
            if path[0] == "causes":
                holds = self._condition(expression, path)(markings[unexplained])
                cause[unexplained[holds]], unexplained = len(causes), unexplained[~holds]
                causes.append(path[1])
        if len(unexplained):
            causes += [] if "other" in causes else ["other"]
            cause[unexplained] = causes.index("other")
        return causes, cause

    def state_space(self, budget: StateBudget) -> tuple[StateSpace, Floats]:
        """With the rate or weight of each firing."""
        rules = self.rules
        tokens = {place: self.scope.whole(count, "a count of tokens") for place, count in self.initial.items()}
        # All that shapes the state space: a change of rates alone finds its own in the cache.
        shape = (
            budget.max_states,
            *tokens.items(),
            *((name, self.scope.values.get(name)) for name in sorted(self.shaping_names())),
            *((t.priority, t.guard, *(tuple(t.arcs[key].items()) for key in ARCS)) for t in self.transitions.values()),
        )
        space = budget.cache.take(shape)
        speeds = None if space is None else _speeds_if_same_shape(rules, space)
        if space is None or speeds is None:
            space = explore(list(tokens), list(tokens.values()), rules, budget.max_states)
            self._refuse_traps(space)
            speeds = _speeds(rules, space)
        budget.cache.put(shape, space, len(space.markings))
        return space, speeds

    def _refuse_traps(self, space: StateSpace) -> None:
        if (trap := trapped(space)).any():
            names = [
                n for n, part in zip(self.transitions, space.firings, strict=True) if trap[space.source[part]].any()
            ]
            marking = space.markings.describe(int(trap.argmax()), list(self.places))
            message = (
                f"a loop of immediate transitions ({listed(names)}) has no way out from the marking {marking}, "
                "so time would never pass. Make one of them timed, or add an exit."
            )
            raise InputError(Problem(message, ("transitions", names[0])))

    def _rule(self, name: str, transition: NetTransition) -> Rule:
        path, speed, guard = ("transitions", name), transition.speed, transition.guard
        inputs, outputs, inhibitors = (
            {self.places[place]: self._multiplicity(count, (*path, key, place)) for place, count in arcs.items()}
            for key, arcs in transition.arcs.items()
        )
        return Rule(
            name,
            transition.priority,
            float(speed.constant(self.scope)) if self.scope.is_constant(speed.expression) else self._speed(speed, path),
            guard and self._condition(guard, (*path, "guard")),
            inputs,
            outputs,
            inhibitors,
        )

    def _condition(self, expression: Expression, path: tuple[str, ...]) -> Term:
        return lambda markings: self._values(expression, path, markings).astype(bool, copy=False)

    def _speed(self, speed: Speed, path: tuple[str, ...]) -> Term:
        is_time = speed.is_time
        valid = (lambda values: values > 0 if is_time else values >= 0), speed.requirement

        def term(markings: Markings) -> Floats:
            values = self._values(speed.expression, (*path, speed.key), markings, valid).astype(np.float64, copy=False)
            return 1 / values if is_time else values

        return term

    def _multiplicity(self, expression: Expression, path: tuple[str, ...]) -> int | Term:
        if self.scope.is_constant(expression):
            return min(self.scope.whole(expression, "a multiplicity"), _MANY_TOKENS)
        if expression.root.kind == "name":
            return lambda markings: markings.tokens(self.places[expression.root.name])
        valid = (lambda values: (values >= 0) & (settled(values) % 1 == 0)), "it must be a whole number from 0 up"

        def term(markings: Markings) -> Indices:
            values = self._values(expression, path, markings, valid).astype(np.float64)
            return np.rint(np.minimum(values, _MANY_TOKENS)).astype(np.int64)

        return term

    def _values(
        self,
        expression: Expression,
        path: tuple[str, ...],
        markings: Markings,
        valid: tuple[Callable[[Any], Any], str] | None = None,
    ) -> NDArray[Any]:
        """The expression in each marking. `valid` is a test that every value must pass, and what it asks for."""
        if len(parts := list(pieces(len(markings)))) > 1:
            return np.concatenate([self._values(expression, path, markings[part], valid) for part in parts])
        places, constants = self.places, self.scope.values
        value = evaluate(expression, lambda name: markings.tokens(places[name]) if name in places else constants[name])
        values = np.full(len(markings), float(value)) if isinstance(value, Decimal) else value
        is_right = valid[0](values) if valid else np.ones(1, dtype=bool)
        if values.dtype.kind == "f":
            is_right = is_right & (np.abs(values) < 1e250)
        if not is_right.all():
            wrong = int(is_right.argmin())
            fault = f"is {values[wrong]:.6g}" if np.isfinite(values[wrong]) else "has no value (a division by zero?)"
            reason = f", but {valid[1]}" if valid and np.isfinite(values[wrong]) else ""
            with under(*path):
                raise expression.mistake(
                    f"this {fault} in the marking {markings.describe(wrong, list(places))}{reason}. "
                    "Correct it, or rule that marking out with a guard or an if."
                )
        return values


def _speeds(rules: Sequence[Rule], space: StateSpace) -> Floats:
    speeds = np.empty(len(space.source))
    for rule, part in zip(rules, space.firings, strict=True):
        speeds[part] = _speed_in(rule, space, space.source[part])
    return speeds


def _speed_in(rule: Rule, space: StateSpace, markings: Indices) -> Floats | float:
    return rule.speed(space.markings[markings]) if callable(rule.speed) else rule.speed


def _speeds_if_same_shape(rules: Sequence[Rule], space: StateSpace) -> Floats | None:
    """A speed that has become zero, or has stopped being so, changes what can be reached."""
    try:
        speeds = _speeds(rules, space)
        woken = any(
            len(at) and np.any(_speed_in(rule, space, at)) for rule, at in zip(rules, space.stalled, strict=True)
        )
    except InputError:
        return None
    return None if woken or not speeds.all() else speeds
