"""A block diagram or a fault tree whose blocks are figures, or models of their own."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Any

from pydantic import Field, PlainSerializer, WithJsonSchema, WrapValidator

from relcalc.core import limits
from relcalc.core.batches import PerPoint
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.errors import InputError, LimitError, Mistakes, Problem
from relcalc.core.requirements import Requirement
from relcalc.core.text import listed, match_name, unknown
from relcalc.core.units import Quantity
from relcalc.models.builtin.element import Element
from relcalc.models.schema.base import Model
from relcalc.models.schema.binding import AS_WRITTEN, Binding
from relcalc.models.schema.fields import ONE_OR_MANY, PARAMETERS, Duration, Formula, Text
from relcalc.models.schema.scope import Scope
from relcalc.models.schema.wording import ModelWarning
from relcalc.models.system.blocks import read_block
from relcalc.models.system.copies import Copies, one_of
from relcalc.models.system.formula import Outputs, Wiring, read_formula
from relcalc.models.system.kinds import SINGLE_MODELS, LazyKinds
from relcalc.models.system.levels import Levels
from relcalc.models.system.outputs import levels_of, reach_the_top, with_outputs
from relcalc.models.system.roles import BlockRole, Group, Staff, WrittenCrews, read_group_tables, read_roles
from relcalc.models.system.services import Service, find_service, read_services, service_gates, side_of
from relcalc.models.system.ties import read_pools, tied, timer_keys
from relcalc.models.system.without import Remaining, read_without
from relcalc.models.system.wording import SystemNote
from relcalc.plan.gates import NOT, Gate
from relcalc.plan.nodes import TOP, Block, Diagram
from relcalc.plan.ties import Pool

# A block is read once the system's parameters are known, and its own model does the checking.
BlockTable = Annotated[Any, PlainSerializer(lambda _: None), WithJsonSchema({"type": "object"})]
# So is a group that is a table. One that is a formula alone is text.
GroupEntry = Annotated[
    Text,
    WrapValidator(lambda typed, read_text: typed if isinstance(typed, Mapping) else read_text(typed)),
    PlainSerializer(lambda typed: typed, return_type=Any),
]

_LIKE_A_COUNT = re.compile(r"[*×]\s*\d+$|^\d+\s*[*×]|^\d+\s*x\s|\sx\s*\d+$|\[\d+\.\.\d+\]$")


class System(Model, init=False):
    """A whole service, as a block diagram or a fault tree.

    Blocks fail independently, and have a repair crew each unless they share crews. A name used twice is one block,
    so a shared part counts once. Without a formula, all blocks are in series.
    """

    model: Text = Field("system", description="The kind of model.")
    up: Text | None = Field(
        None, description="When it works: blocks joined by and, or, atleast(k, ...), sum, not and xor."
    )
    down: Text | None = Field(None, description="In place of up, a fault tree: each name means 'has failed'.")
    parameters: dict[str, Formula] = PARAMETERS
    groups: dict[str, GroupEntry] = Field({}, description="Name = a formula, or a table with one, for use in others.")
    blocks: dict[str, BlockTable] = Field(description="a figure or a model for each block.")
    parts: Text | None = Field(None, description="A parts list in CSV or .xlsx, whose rows are blocks too.")
    services: dict[str, GroupEntry] = Field({}, description="Name = a formula, or a table with its gates and weight.")
    service: Text | None = Field(None, description="Solve only this one of its services.")
    without: Annotated[tuple[Text, ...], ONE_OR_MANY] = Field(
        (), description='The blocks and groups that are down throughout. "app:1" takes one copy out.'
    )
    labels: dict[str, Text] = Field({}, description="The name of a block or a group = what it is, for the tables.")
    crews: WrittenCrews | None = Field(
        None, description="How many crews its simple blocks share. Default: one for each."
    )
    mission_time: Duration | None = Field(None, description="The time to solve it at, unless --at is given.")

    def check(self, mistakes: Mistakes) -> None:
        if self.given("up") and self.given("down"):
            mistakes.add("`up` and `down` say the same thing in two ways. Give one.", "down")
        super().check(mistakes)
        if self.given("parts"):
            mistakes.add("a parts list is read with its system's file. Use relcalc.load, on either.", "parts")
        if not (self.given("up") or self.given("down")):
            for name in filter(None, (match_name(key, self.groups) for key in ("up", "down"))):
                mistakes.add(f"{name} is a group here, so the system has no formula.", "groups", name)
        if not self.blocks:
            mistakes.add("there is no block. Add one.", "blocks")
            return
        for part in ("members", "roles", "service_tables", "gates", "wiring", "pools"):
            with mistakes.collect():
                getattr(self, part)
        for name in self.labels:
            if name not in self.blocks and name not in self.groups:
                mistakes.add(unknown("block", name, [*self.blocks, *self.groups]), "labels", name)

    def inputs(self) -> dict[str, Any]:
        blocks = {name: block.inputs() for name, block in self.members.items()}
        blocks.update({name: {**blocks[name], **role.inputs()} for name, role in self.roles.items()})
        tables = {name: group.inputs() for name, group in self.group_tables.items()}
        return {**super().inputs(), **({"groups": {**self.groups, **tables}} if tables else {}), "blocks": blocks}

    @cached_property
    def scope(self) -> Scope:
        return Scope(self.parameters, outer=self.enclosing)

    @cached_property
    def members(self) -> dict[str, Model]:
        """The blocks as models."""
        return read_members(self.blocks, self.scope, is_fault_tree=self.side == "down")

    @cached_property
    def roles(self) -> dict[str, BlockRole]:
        """Of the blocks that have keys beside their own and those of copies."""
        return read_roles(self.blocks, self.scope)

    @cached_property
    def group_tables(self) -> dict[str, Group]:
        """The groups that are written as tables."""
        return read_group_tables(self.groups, self.scope, self.side)

    @cached_property
    def side(self) -> str:
        """down in a fault tree, and otherwise up."""
        return "down" if self.given("down") else "up" if self.given("up") else side_of(self.services)

    @cached_property
    def service_tables(self) -> dict[str, Service]:
        return read_services(self.services, self.scope, self.side)

    @cached_property
    def chosen_service(self) -> str | None:
        return None if self.service is None else find_service(self.service, self.services)

    @cached_property
    def remaining(self) -> Remaining:
        return read_without(self.without, self.members, self.groups)

    @property
    def is_left_down(self) -> bool:
        """Whether what is out keeps it down throughout. A system around it then counts it as out too."""
        if not self.remaining.down:
            return False
        function = self.wiring.function
        top = self.wiring.outputs[self.chosen_service] if self.chosen_service else function.top
        return function.under(top).gates == (Gate(NOT, ()),)

    @cached_property
    def levels(self) -> Levels:
        return levels_of(self.members, self.roles, self.group_tables)

    @property
    def gates(self) -> Sequence[Requirement]:
        return [*self.require, *service_gates(self.service_tables, self.chosen_service)]

    @cached_property
    def has_levels(self) -> bool:
        return reach_the_top(self.levels, self.wiring, list(self.blocks), self.chosen_service)

    @cached_property
    def block_count(self) -> int:
        return sum(map(_block_count, self.members.values()))

    @cached_property
    def wiring(self) -> Wiring:
        key = self.side
        groups: dict[str, str | Group] = {**self.groups, **self.group_tables}
        links = {name: role.link for name, role in (self.roles | self.group_tables).items() if role.link}
        if links and getattr(self, key) is None and not self.services:
            raise InputError('links need a formula. Add up = "connected(a, b)", or --set "up=connected(all)".')
        timers, outputs = set(timer_keys(self)), Outputs(self.levels, self.service_tables, self.remaining.down)
        return read_formula(
            key, getattr(self, key), groups, list(self.blocks), self.labels, self.scope, links, timers, outputs
        )

    @cached_property
    def pool_sizes(self) -> dict[str, int]:
        """The only pool has an empty name."""
        return {} if self.crews is None else Staff.model_validate({"crews": self.crews}, context=self.scope).crews

    def counts_in_cost(self) -> dict[str, int]:
        if not self.given("crews") or "crews" in self.scope.values:
            return {}
        try:
            return {"crews": sum(self.pool_sizes.values())}
        except InputError:
            # The check of the pools reports it.
            return {"crews": 1}

    @cached_property
    def pools(self) -> list[Pool]:
        return read_pools(self) if self.pool_sizes or self.roles else []

    def warnings(self, bind: Binding = AS_WRITTEN) -> Iterator[Diagnostic]:
        if idle := self.members.keys() - self.wiring.formula.names:
            yield ModelWarning.UNUSED_BLOCKS(names=listed(sorted(idle)))
        if idle := self.groups.keys() - self.wiring.formula.names:
            yield ModelWarning.UNUSED_GROUPS(names=listed(sorted(idle)))
        yield from self.scope.unused_warnings()
        yield from self.wiring.warnings
        for name in filter(_LIKE_A_COUNT.search, self.members):
            if not isinstance(self.members[name], Copies):
                yield ModelWarning.NAME_LIKE_A_COUNT(name=name)
        if (mission := self.mission()) and (
            others := [name for name, time in self._missions.items() if time.value != mission.value]
        ):
            yield ModelWarning.OTHER_MISSION_TIMES(typed=mission.typed, names=listed(others))
        if gated := [name for name, block in self.members.items() if one_of(block).gates]:
            yield ModelWarning.INNER_REQUIREMENTS(names=listed(gated))

    @cached_property
    def _missions(self) -> dict[str, Quantity]:
        return {name: mission for name, block in self.members.items() if (mission := block.mission())}

    def mission(self) -> Quantity | None:
        """Its own, or else the longest of its blocks'. In the long run, every event of such a block has occurred."""
        return self.mission_time or max(self._missions.values(), key=lambda each: each.value, default=None)

    def total_cost(self, bind: Binding = AS_WRITTEN) -> PerPoint | None:
        inner = bind.within(self.scope)
        of_blocks = (block.total_cost(inner.under("blocks", name)) for name, block in self.members.items())
        return total([super().total_cost(bind), *of_blocks])

    def compile(self, bind: Binding) -> Diagram:
        bind, mission = bind.within(self.scope), self.mission()
        bind.fix([*self.wiring.counts, *(mission.names if mission else ())])
        diagram = diagram_of(self.remaining.blocks, self.wiring, mission.as_typed() if mission else None, bind)
        if led := [name for name, block in self.members.items() if one_of(block).figure]:
            diagram = replace(diagram, notes=[SystemNote.INNER_FIGURE(names=listed(led))])
        diagram = with_outputs(diagram, self.levels, self.wiring, self.without, self.remaining.gone, bind)
        diagram = tied(diagram, self, bind)
        if self.chosen_service:
            return replace(diagram.rooted_at([self.chosen_service]), warnings=diagram.warnings, notes=diagram.notes)
        return diagram


def read_members(blocks: Mapping[str, object], scope: Scope, is_fault_tree: bool) -> dict[str, Model]:
    if scope.depth > limits.NESTING:
        raise LimitError(f"systems are nested past the limit of {limits.NESTING} levels. Use groups for some.")
    kinds = LazyKinds({**SINGLE_MODELS.homes, System.kind(): "system.model.System"})
    mistakes, members, count = Mistakes(), {}, 0
    for name, data in blocks.items():
        with mistakes.collect("blocks", name):
            members[name] = block = read_block(data, scope, kinds)
            count += _block_count(block)
            if not is_fault_tree:
                _check_probability(block)
        if count > limits.BLOCKS:
            raise LimitError(f"the system is past the limit of {limits.BLOCKS:,} blocks. Give alike ones a count.")
    mistakes.raise_any()
    return members


def diagram_of(members: Mapping[str, Model], wiring: Wiring, mission_hours: float | None, bind: Binding) -> Diagram:
    blocks = {
        name: Block(block.node(bind.under("blocks", name)), block.caption(name) if isinstance(block, Copies) else name)
        for name, block in members.items()
    }
    return Diagram(blocks, wiring.function.gates, {TOP: wiring.function.top}, wiring.formula, mission_hours)


def total(costs: Iterable[PerPoint | None]) -> PerPoint | None:
    """None if none is written."""
    written = [cost for cost in costs if cost is not None]
    return sum(written, Decimal(0)) if written else None


def _block_count(block: Model) -> int:
    return copy.block_count if isinstance(copy := one_of(block), System) else 1


def _check_probability(block: Model) -> None:
    """Outside a fault tree, it could be the chance of either."""
    simple = one_of(block)
    if isinstance(simple, Element) and simple.probability:
        typed = simple.probability.typed
        message = (
            f"a probability of what? If it works with this chance, write reliability = {typed}. If it has failed with "
            "this chance, make the system a fault tree, by giving `down` in place of `up`."
        )
        raise InputError(Problem(message, ("probability",)))
