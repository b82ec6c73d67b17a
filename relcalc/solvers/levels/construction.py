"""Builds the decision diagram of a gate graph with levels: a node has a child for each level of its block.

Two diagrams are combined as two BDDs are, by expanding both on their first block. A terminal is a level, and is written
as ~level, so that it is negative and the lower level is the larger number.
"""

import math
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cache
from itertools import repeat

from relcalc.core.errors import LimitError
from relcalc.plan.gates import Gate, StructureFunction
from relcalc.plan.levels import Scale
from relcalc.solvers.boolean.frontier import diagram_of
from relcalc.solvers.boolean.networks import in_link_order

_NOTHING = ~0
# It decides only the order in which a vote takes its inputs, and so the time.
_FEW_LEVELS = 8
# A node takes as much time and memory as so many edges, and counts as that.
_EDGES_FOR_A_NODE = 16


class _Operation:
    def __init__(self, of_terminals: Callable[[int, int], int], neutral: int | None = None, final: int | None = None):
        self.of_terminals, self.neutral, self.final = of_terminals, neutral, final
        self.known: dict[tuple[int, int], int] = {}


class Construction:
    """Blocks are decided as they are written, but a network's come first. `node_of` has each signal's diagram."""

    def __init__(self, function: StructureFunction, scales: Mapping[int, Scale], most_edges: int) -> None:
        self.function, self.scales = function, scales
        self.order, self.most_edges, self._edges = function.blocks_in_order(), most_edges, 0
        self.nodes: list[tuple[int, tuple[int, ...]]] = []
        """The place of its block in the order, and its children."""
        self._numbers: dict[tuple[int, tuple[int, ...]], int] = {}
        gates = sorted(signal for signal in function.signals_under([function.top]) if signal >= function.blocks)
        if networks := [signal for signal in gates if function.gates[signal - function.blocks].network]:
            self._by_links, self._ranks = in_link_order(function)
            first = [signal for signal in self._by_links.signals_under(networks) if signal < function.blocks]
            self.order = list(dict.fromkeys([*first, *self.order]))
        self.whole = whole = self._common_denominator(gates)
        self._lower, self._higher = _Operation(max, ~whole, _NOTHING), _Operation(min, _NOTHING, ~whole)
        self.node_of: dict[int, int] = {}
        for place, block in enumerate(self.order):
            unit = whole // scales[block].whole
            self.node_of[block] = self._node(place, tuple([~(level * unit) for level in scales[block].levels]))
        self._wide = {block for block in self.order if len(scales[block].levels) > _FEW_LEVELS}
        with room_to_recurse(len(self.order)):
            for signal in gates:
                if not self._wide.isdisjoint(function.gates[signal - function.blocks].inputs):
                    self._wide.add(signal)
                self.node_of[signal] = self._gate(signal)

    def _common_denominator(self, gates: Sequence[int]) -> int:
        found = {block: self.scales[block].whole for block in self.order}
        for signal in gates:
            gate = self.function.gates[signal - self.function.blocks]
            inputs = [found[each] for each in gate.inputs]
            if blend := gate.blend:
                shared = (share.denominator * each for share, each in zip(blend.shares, inputs, strict=True))
                inputs = [blend.base.denominator, *shared]
            found[signal] = math.lcm(*inputs)
        return math.lcm(*found.values())

    def _gate(self, signal: int) -> int:
        gate, whole = self.function.gates[signal - self.function.blocks], self.whole
        inputs = [self.node_of[each] for each in gate.inputs]
        if blend := gate.blend:
            return self._sum(int(blend.base * whole), list(map(self._times, inputs, blend.shares)))
        if gate.network:
            return self._connected(self._by_links.gates[signal - self.function.blocks])
        if gate.is_negated:
            negation = _Operation(lambda level, _: ~(whole - ~level))
            return self._apply(negation, inputs[0], inputs[0]) if inputs else _NOTHING
        return self._lowest(gate.need, [self.node_of[each] for each in sorted(gate.inputs, key=self._turn)])

    def _connected(self, gate: Gate) -> int:
        """The network's own diagram, with each link or node replaced by its diagram here. They are only up or down."""
        assert gate.network
        table, root = diagram_of(gate.network, self._ranks)

        @cache
        def choice(element: int, if_down: int, if_up: int) -> int:
            if element < 0 or if_down == if_up:
                return if_down if element == _NOTHING else if_up
            place = min(map(self.place, nodes := (element, if_down, if_up)))
            sides = (self.nodes[node][1] if self.place(node) == place else repeat(node) for node in nodes)
            return self._node(place, tuple([choice(*each) for each in zip(*sides, strict=False)]))

        built = [~self.whole, _NOTHING]
        for element, high, low in table.tolist():
            built.append(choice(self.node_of[gate.inputs[element]], built[high], built[low]))
        return built[root]

    def _sum(self, base: int, inputs: list[int]) -> int:
        """All inputs at once, from the first block down: paths that have reached the same sum meet in one node."""
        waiting = sorted((node for node in inputs if node >= 0), key=self.place)
        places = [*map(self.place, waiting), len(self.order)]
        known: dict[tuple[int, tuple[int, ...], int], int] = {}

        def onward(reached: int, begun: tuple[int, ...], turn: int) -> int:
            if reached >= self.whole or (turn == len(waiting) and not begun):
                return ~min(reached, self.whole)
            if (key := (reached, begun, turn)) in known:
                return known[key]
            place = min([places[turn], *map(self.place, begun)])
            while places[turn] == place:
                begun, turn = (*begun, waiting[turn]), turn + 1
            deciding = [self.nodes[node][1] for node in begun if self.place(node) == place]
            cases = [(reached, tuple([node for node in begun if self.place(node) != place]))] * len(deciding[0])
            for children in deciding:
                cases = [
                    (total + ~child, rest) if child < 0 else (total, (*rest, child))
                    for (total, rest), child in zip(cases, children, strict=True)
                ]
            known[key] = self._node(place, tuple([onward(total, rest, turn) for total, rest in cases]))
            return known[key]

        return onward(base + sum(~node for node in inputs if node < 0), (), 0)

    def _times(self, node: int, share: Fraction) -> int:
        times, per, whole = share.numerator, share.denominator, self.whole
        product = _Operation(lambda level, _: ~min(~level * times // per, whole))
        return node if share == 1 else self._apply(product, node, node)

    def _turn(self, signal: int) -> tuple[bool, int]:
        """An input above the others costs their size for each of its levels, and one below them their size once.

        So those with few levels are taken from the last block up, and the rest from the first down.
        """
        is_wide, place = signal in self._wide, self.place(self.node_of[signal])
        return is_wide, place if is_wide else -place

    def _lowest(self, need: int, inputs: list[int]) -> int:
        """The `need`-th lowest level."""
        lowest = [_NOTHING, *[~self.whole] * need]
        for taken, node in enumerate(inputs, start=1):
            for rank in range(min(taken, need), max(need - len(inputs) + taken, 1) - 1, -1):
                lowest[rank] = self._apply(self._lower, self._apply(self._higher, node, lowest[rank - 1]), lowest[rank])
        return lowest[need]

    def place(self, node: int) -> int:
        return len(self.order) if node < 0 else self.nodes[node][0]

    def _apply(self, operation: _Operation, one: int, other: int) -> int:
        if one < 0 and other < 0:
            return operation.of_terminals(one, other)
        if one == operation.neutral or other == operation.final:
            return other
        if other == operation.neutral or one == operation.final:
            return one
        if (found := operation.known.get((one, other))) is None:
            place = min(first_place := self.place(one), second_place := self.place(other))
            firsts = self.nodes[one][1] if first_place == place else repeat(one)
            seconds = self.nodes[other][1] if second_place == place else repeat(other)
            pairs = zip(firsts, seconds, strict=False)
            children = tuple([self._apply(operation, first, second) for first, second in pairs])
            found = operation.known[one, other] = self._node(place, children)
        return found

    def _node(self, place: int, children: tuple[int, ...]) -> int:
        self._edges += len(children) + _EDGES_FOR_A_NODE
        if self._edges > self.most_edges:
            raise LimitError(
                f"the levels' decision diagram is past the limit of {self.most_edges:,} edges. Round the capacities, "
                "or give many small copies as fewer, larger ones."
            )
        if children.count(children[0]) == len(children):
            return children[0]
        if (number := self._numbers.setdefault((place, children), len(self.nodes))) == len(self.nodes):
            self.nodes.append((place, children))
        return number


@contextmanager
def room_to_recurse(blocks: int) -> Iterator[None]:
    """A walk down a diagram takes two frames for each block. They are Python's own, and need no C stack."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(before + 2 * blocks)
    try:
        yield
    finally:
        sys.setrecursionlimit(before)
