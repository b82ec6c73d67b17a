"""A system's formula, as it was written, in trees small enough to draw. What matters least is folded into one box."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from relcalc.core import readable
from relcalc.core.results import Result
from relcalc.plan.channels import Channel
from relcalc.plan.formula import Term
from relcalc.plan.network_map import title_of
from relcalc.plan.nodes import Diagram
from relcalc.plan.ties import RideThrough, Switchover
from relcalc.report.html.pictures.svg import Card, Line, told_apart
from relcalc.report.html.pictures.weakness import Shares, level

_MOST_BOXES = 24
# Of one gate: more are folded, but for the weakest few.
_MOST_INPUTS, _INPUTS_KEPT = 14, 7


@dataclass
class Node:
    """A box, or with `inputs` an open gate."""

    card: Card
    name: str = ""
    """Of a block or a group."""
    gate: Term | None = None
    weight: float = 0
    """The largest share of a block in it."""
    inputs: list["Node"] = field(default_factory=list)

    def walk(self) -> Iterator["Node"]:
        yield self
        for node in self.inputs:
            yield from node.walk()

    @property
    def is_marked(self) -> bool:
        """Whether its colour is shown. Of open gates, only one with a share of its own has one."""
        return not self.inputs or "rides" in self.card.style.split()

    def boxes(self) -> list["Node"]:
        return [node for node in self.walk() if not node.inputs]


class Folder:
    def __init__(self, system: Diagram, result: Result | None) -> None:
        """A system inside another has no result of its own, so nothing is marked in it."""
        self.system, self.formula, self.groups = system, system.formula, dict(system.formula.groups)
        self.shares = Shares.of_blocks(result) if result else Shares({})
        self.switches: dict[str, str] = {}
        """What a failover's switch does, by the name of each way in which it is down."""
        for name, part in system.parts:
            if isinstance(part, Switchover) and part.subject in self.groups:
                self._add_switch(name, part)
        self.rides = {part.subject: part.time for _, part in system.parts if isinstance(part, RideThrough)}
        self.chances: dict[str, float | None] = {}
        self.single_points: set[str] = set()
        if result and (structure := result.structure):
            is_timed = structure.horizon_hours is not None
            self.chances = {
                b.block: b.unavailability_at_horizon if is_timed else b.unavailability for b in structure.blocks
            }
            self.single_points = set(structure.single_points or ()) - result.redundant_blocks
        self.is_chance = system.formula.is_fault_tree or bool(result and result.ends_down)
        self.uses = Counter(name for term in (system.formula.top, *self.groups.values()) for name in term.names())
        # Alike blocks differ in their last digits, and should keep the order of the model.
        self.weights = {name: float(f"{share:.9g}") for name, share in self.shares.by_name.items()}
        for name, term in self.groups.items():
            self.weights[name] = max(self.weights.get(name, 0), self._weight(term))

    def _add_switch(self, name: str, switch: Switchover) -> None:
        """A failover is also down while it switches, so its switch is drawn in series with it."""
        ways = {name: f"takes {readable.duration(float(switch.time.hours))}"} if switch.time else {}
        if switch.success < 1 and f"{name}_failed" not in self.formula.names:
            ways[f"{name}_failed"] = f"{readable.percent(float(1 - switch.success))} of switches"
        if ways:
            terms = (self.groups[switch.subject], *(Term("name", name=way) for way in ways))
            kind, need = ("or", 1) if self.formula.is_fault_tree else ("and", len(terms))
            self.groups[switch.subject] = Term(kind, terms, need=need)
            self.switches |= ways

    def tree(self, top: Node, most_levels: int) -> Node:
        """Whole levels are opened while they fit, so that alike groups look alike; then only the way to weak blocks."""
        root = Node(top.card, top.name, top.gate, top.weight)
        newest, is_whole = [root], True
        for _ in range(most_levels):
            gates = [(node, self._inputs(node.gate)) for node in newest if node.gate]
            room = _MOST_BOXES - len(root.boxes())
            is_whole = is_whole and sum(len(inputs) - 1 for _, inputs in gates) <= room
            opened = {node.name for node in root.walk() if node.inputs}
            for node, inputs in sorted(gates, key=lambda gate: -gate[0].weight):
                is_new = not node.name or node.name not in opened
                if is_new and (is_whole or (len(inputs) - 1 <= room and (level(node.weight) or not node.name))):
                    node.inputs = inputs
                    node.card = node.card._replace(style=node.card.style.removeprefix("folded"))
                    room -= len(inputs) - 1
                    opened.add(node.name)
            newest = [each for node, _ in gates for each in node.inputs]
        named = [node for node in root.walk() if node.name or not node.inputs]
        for node, card in zip(named, told_apart([node.card for node in named]), strict=True):
            node.card = card
        return root

    def _inputs(self, gate: Term) -> list[Node]:
        terms = gate.operands or (gate,)
        if len(terms) <= _MOST_INPUTS:
            return list(map(self.node, terms))
        ranked = sorted(range(len(terms)), key=lambda place: -self._weight(terms[place]))
        rest = [terms[place] for place in ranked[_INPUTS_KEPT:]]
        kept = [self.node(terms[place]) for place in sorted(ranked[:_INPUTS_KEPT])]
        return [*kept, Node(self._group_card(f"{len(rest):,} more", rest))]

    def node(self, term: Term) -> Node:
        name, weight = term.name, self._weight(term)
        if term.kind in ("true", "false"):
            return Node(Card([Line(term.kind, "name")]))
        if term.network:
            # Its shares are in the network's own picture, since several may ask about the same links.
            return Node(Card([Line(title_of(term), "name", 3), Line("by the network")]), weight=weight)
        if not name:
            # A gate without a name goes by the first two in it.
            first = ", ".join(islice(dict.fromkeys(term.names()), 2)) or term.kind
            return Node(self._group_card(f"{first}, …", [term]), "", term, weight)
        card = self._group_card(name, [term]) if name in self.groups else self._block_card(name)
        if time := self.rides.get(name):
            title, *rest = card.lines
            riding = f"{title.text}, rides through {readable.duration(float(time.hours))}"
            card = Card([Line(riding, "name", 4), *rest], f"{card.style} rides")
        if self.uses[name] > 1:
            title, *rest = card.lines
            card = Card([title._replace(text=f"{title.text}*"), *rest], f"{card.style} shared")
        gate = self.groups.get(name)
        return Node(card, name, None if gate and gate.network else gate, weight)

    def inner_system(self, name: str) -> Diagram | None:
        """The system that a block is, or is copies of."""
        inside = block.node.walk() if (block := self.system.blocks.get(name)) else ()
        return next((node for _, node in inside if isinstance(node, Diagram) and not isinstance(node, Channel)), None)

    def _weight(self, term: Term) -> float:
        return max((self.weights.get(name, 0) for name in term.names()), default=0)

    def _blocks_in(self, terms: Sequence[Term]) -> list[str]:
        pending, seen = [name for term in terms for name in term.names()], {}
        while pending:
            if (name := pending.pop()) not in seen:
                # A group that rides through outages has a share of its own, as a block does.
                seen[name] = name not in self.groups or name in self.rides
                pending += self.groups[name].names() if name in self.groups else ()
        return [name for name, is_block in seen.items() if is_block]

    def _group_card(self, title: str, terms: Sequence[Term]) -> Card:
        blocks = self._blocks_in(terms)
        share = sum(self.shares.by_name.get(name, 0) for name in blocks) if self.shares.add_up else 0
        count = len((self.system.blocks.keys() & blocks) - self.switches.keys())
        lines = [
            Line(self.formula.caption(title), "name", 2),
            Line(self.formula.labels.get(title, ""), most_lines=2),
            Line(readable.plural(count, "event" if self.formula.is_fault_tree else "block")),
            self.shares.line(share),
        ]
        return Card(lines, f"folded {level(share or max(map(self._weight, terms)))}")

    def _block_card(self, name: str) -> Card:
        block, share = self.system.blocks.get(name), self.weights.get(name, 0)
        lines = [
            Line(block.caption if block else name, "name", 2),
            Line(self.switches.get(name) or self.formula.labels.get(name, ""), most_lines=2),
            Line(self._chance_text(self.chances.get(name)), most_lines=2),
            self.shares.line(share),
        ]
        styles = [level(share), "single" * (name in self.single_points), "folded" * bool(self.inner_system(name))]
        return Card(lines, " ".join(filter(None, styles)))

    def _chance_text(self, down: float | None) -> str:
        if down is None:
            return ""
        if self.shares.of_what == "PFDavg":
            return f"PFDavg {readable.number(down, self.shares.digits)}"
        if self.is_chance or down > 0.5:
            return f"p = {readable.number(down, self.shares.digits)}"
        return f"{readable.near_one(1 - down, down, self.shares.digits)} up"
