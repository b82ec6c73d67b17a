"""A plan is a tree of nodes, each independent of its siblings: leaves, and the ways to compose them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import field, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from relcalc.core.batches import PerPoint, holds_arrays
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.frozen import frozen
from relcalc.core.requirements import Requirement
from relcalc.plan.formula import Formula, Term
from relcalc.plan.gates import Gate, StructureFunction
from relcalc.plan.levels import Service

TOP = ""
"""The name of the output that is the system itself."""


@frozen(kw_only=True)
class Node:
    """Something that is up or down."""

    warnings: Sequence[Diagnostic] = ()
    """About the model that it was compiled from."""
    notes: Sequence[Diagnostic] = ()
    """How that model was understood."""

    @property
    def parts(self) -> Sequence[tuple[str, "Node"]]:
        """With their names. An empty one is not the user's, and messages skip it."""
        return ()

    @property
    def used(self) -> Sequence[int]:
        """The numbers of the parts that it depends on."""
        return range(len(self.parts))

    def walk(self, path: str = "") -> Iterator[tuple[str, "Node"]]:
        """Itself and all that it depends on, each with its dotted name."""
        yield path, self
        parts = self.parts
        for name, part in map(parts.__getitem__, self.used):
            yield from part.walk(f"{path}.{name}" if path and name else path or name)

    @cached_property
    def timeless_blocks(self) -> list[str]:
        """The blocks of which only an availability is known. It names itself by an empty string."""
        return list(dict.fromkeys(path for path, node in self.walk() if isinstance(node, Timeless)))

    @cached_property
    def is_coherent(self) -> bool:
        """Whether no failure of a block can ever mend it."""
        return all(node.function.is_coherent for _, node in self.walk() if isinstance(node, Diagram))

    @property
    def taken_out(self) -> list[str]:
        """What `without` names in the systems in it. One that is down for that is no longer among those it uses."""
        return [f"{name}.{each}" if name else each for name, part in self.parts for each in part.taken_out]

    @cached_property
    def has_levels(self) -> bool:
        """Whether it can be something between up and down."""
        return any(part.has_levels for _, part in self.parts)

    @property
    def has_spare(self) -> bool:
        """Whether it survives the failure of one of its units."""
        return False

    @property
    def is_approximate(self) -> bool:
        """Whether another model stands in for any part that it depends on."""
        parts = self.parts
        return any(parts[number][1].is_approximate for number in self.used)

    @property
    def has_arrays(self) -> bool:
        """Whether a batch has bound any of its numbers."""
        return any(part.has_arrays for _, part in self.parts) or holds_arrays(vars(self))


@frozen
class Timeless(Node):
    """Only availabilities are known. `timed` has any mttr, since K, U and the causes do not depend on which."""

    timed: Node

    @property
    def parts(self) -> Sequence[tuple[str, Node]]:
        return [("", self.timed)]

    @property
    def has_spare(self) -> bool:
        return self.timed.has_spare


@frozen
class Alike(Node):
    """Copies, of which `need` must be up. They stay one node, as there may be a billion."""

    copy: Node
    count: int
    need: int

    @property
    def parts(self) -> Sequence[tuple[str, Node]]:
        return [("", self.copy)]

    @property
    def has_spare(self) -> bool:
        return self.need < self.count or self.copy.has_spare


@frozen
class Replicas(Alike):
    """Independent copies."""

    capacity: Fraction | None = None
    """The share of the demand that each can carry. Their levels then add up."""

    @cached_property
    def has_levels(self) -> bool:
        return self.capacity is not None or self.copy.has_levels


@frozen
class CommonCause(Node):
    """An event that takes all the units at once: in series with them, and independent of them."""

    event: Node
    units: Node

    @property
    def parts(self) -> Sequence[tuple[str, Node]]:
        return [("", self.event), ("", self.units)]

    @property
    def has_spare(self) -> bool:
        return self.units.has_spare


@frozen
class Fallen(Node):
    """Down while a node with levels has fallen to a depth among them, given that it has fallen to an earlier one."""

    graded: Node
    depth: int
    given: int

    @property
    def parts(self) -> Sequence[tuple[str, Node]]:
        return [("", self.graded)]

    @cached_property
    def has_levels(self) -> bool:
        return False


class Block(NamedTuple):
    node: Node
    caption: str
    """What a table calls it: "app (3 of 5)"."""


@frozen
class Diagram(Node):
    """Blocks under one graph of gates. Signals are numbered as in a `StructureFunction`."""

    blocks: Mapping[str, Block]
    gates: tuple[Gate, ...]
    outputs: Mapping[str, int]
    """The roots of that graph, by name."""
    formula: Formula
    mission_hours: float | None = None
    """The time to solve it at, unless another is asked for."""
    services: Mapping[str, Service] = field(default_factory=dict)
    """Each is the output of its name."""
    is_mean_of_services: bool = False
    without: Sequence[str] = ()
    """What was taken out of it, as typed."""

    @cached_property
    def parts(self) -> Sequence[tuple[str, Node]]:
        return [(name, block.node) for name, block in self.blocks.items()]

    @cached_property
    def function(self) -> StructureFunction:
        function = StructureFunction(len(self.blocks), self.gates, self.outputs[TOP])
        return function.under(function.top) if len(self.outputs) > 1 else function

    @cached_property
    def has_levels(self) -> bool:
        named = (self.parts[number][1] for number in self.function.blocks_in_order())
        return any(gate.blend for gate in self.function.gates) or any(part.has_levels for part in named)

    @property
    def later_falls(self) -> list[int]:
        """The variables that only say how far a block has fallen. The first fall has its share of the downtime."""
        return [number for number, (_, part) in enumerate(self.parts) if isinstance(part, Fallen) and part.given]

    @property
    def taken_out(self) -> list[str]:
        return [*self.without, *super().taken_out]

    def rooted_at(self, services: Sequence[str]) -> "Diagram":
        """The system that is the lowest of these services. Blocks that they do not name are left out."""
        signals, terms = [self.outputs[name] for name in services], [self.services[name].term for name in services]
        whole = StructureFunction(len(self.blocks), self.gates, 0)
        whole = whole._replace(gates=(*self.gates, Gate(1, whole.in_series(signals))))
        function = whole.under(whole.blocks + len(self.gates) if signals[1:] else signals[0])
        formula = self.formula.of(Term("and", tuple(terms), need=len(terms)) if terms[1:] else terms[0])
        blocks, names = self.blocks, list(self.blocks)
        if type(self) is Diagram:
            kept = [number for number, name in enumerate(names) if name in formula.names] or [0]
            function, blocks = function.over(kept), {names[number]: blocks[names[number]] for number in kept}
        changes = {"blocks": blocks, "gates": function.gates, "outputs": {TOP: function.top}, "formula": formula}
        return replace(self, **changes, services={}, is_mean_of_services=False, warnings=(), notes=())  # type: ignore[arg-type]

    @cached_property
    def used(self) -> Sequence[int]:
        return sorted(self.function.blocks_in_order())


class Plan(NamedTuple):
    """A compiled model. Evaluation, drawings and exports read this, and not the model's keys."""

    root: Node
    kind: str
    variant: str | None = None
    name: str | None = None
    requirements: Sequence[Requirement] = ()
    cost: PerPoint | None = None
    figure: str | None = None
    """The name of the measure that is to lead."""
