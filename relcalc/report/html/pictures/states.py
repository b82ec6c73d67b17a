"""A chain's state graph. Of a large one, the states that matter most are kept and the others folded."""

from collections.abc import Sequence
from functools import cached_property
from itertools import zip_longest

import numpy as np

from relcalc.core import readable
from relcalc.core.arrays import Floats, Indices, Wide
from relcalc.core.measures import as_float
from relcalc.core.results import Result
from relcalc.core.units import ONE
from relcalc.formats.export.chains import rate_text
from relcalc.plan.chain import Chain
from relcalc.plan.clocks import EXPONENTIAL, Clocks, Step
from relcalc.plan.graph import Graph
from relcalc.report.html.pictures.graph_layout import Arrow, layered
from relcalc.report.html.pictures.svg import NARROW, WIDE, Card, Diagram, Key, Line, first_that_fits, told_apart
from relcalc.report.html.pictures.weakness import Shares, keys_in_use, level
from relcalc.report.views.measures import share_digits
from relcalc.solvers.steady.stationary import long_run

_MOST_STATES = 12
# Of a chain with more.
_DOWN_KEPT, _ALL_KEPT = 3, 8
_MOST_ARROWS = 26
_LONG_NAME = 48
_SHORT_OF_ONE = [readable.Threshold(ONE, equal_is_above=True)]
_KEYS = (Key("up", "up"), Key("down", "down"), Key("start", "the start"), Key("folded", "several states, folded"))


def state_diagram(chain: Chain, result: Result, legend: str, means_will_do: bool) -> Diagram:
    """Unless `means_will_do`, the chain's own probabilities only choose the states to draw."""
    graph = _StateGraph(chain, result, means_will_do)
    cards, arrows = graph.cards(), graph.arrows()
    wide = first_that_fits(WIDE, (layered(cards, arrows, WIDE, downwards) for downwards in (False, True)))
    keys = keys_in_use([*_KEYS, *graph.shares.keys()], cards)
    caption = " ".join(filter(None, [legend, *graph.remarks]))
    return Diagram("State graph", wide, layered(cards, arrows, NARROW, downwards=True), keys, caption)


class _StateGraph:
    def __init__(self, chain: Chain, result: Result, means_will_do: bool) -> None:
        self.chain, self.ends_down, self.means_will_do = chain, result.ends_down, means_will_do
        by_cause = {cause.cause: cause.share for cause in result.downtime}
        self.shares = Shares(by_cause, "endings" if result.ends_down else "downtime", share_digits(result))
        self.probability: Wide = long_run(chain.graph, chain.initial).probability
        self.down = self.probability[~chain.up].total()
        self.remarks = ["p is the long-run probability."] if means_will_do and not result.ends_down else []
        if not means_will_do and len(chain.causes) < np.count_nonzero(~chain.up):
            self.remarks.append("A cause's share is for all its states, and is shown on one of them.")
        self.start = int(chain.initial.argmax())
        reached = chain.graph.reachable(chain.initial > 0)
        self.kept = self._kept(np.flatnonzero(reached), self.probability.floats())
        reached[self.kept] = False
        rest = [states for side in (chain.up, ~chain.up) if len(states := np.flatnonzero(reached & side))]
        self.boxes: list[Indices] = [*(np.array([state]) for state in self.kept), *rest]

    def _kept(self, states: Indices, chance: Floats) -> list[int]:
        """The start, the likeliest down states with the likeliest way into each, and the likeliest up states."""
        if len(states) <= _MOST_STATES:
            return list(dict.fromkeys([self.start, *states.tolist()]))
        graph, up = self.chain.graph, self.chain.up
        ranked = states[np.argsort(-chance[states], kind="stable")]
        worst = ranked[~up[ranked]][:_DOWN_KEPT].tolist()
        ways = [ways for state in worst if len(ways := np.flatnonzero((graph.target == state) & up[graph.source]))]
        before = [int(graph.source[each[np.argmax(chance[graph.source[each]] * graph.rate[each])]]) for each in ways]
        self.remarks.append(f"Of {len(states):,} states, the likeliest up and down ones are drawn.")
        return list(dict.fromkeys([self.start, *worst, *before, *ranked[up[ranked]][:_ALL_KEPT].tolist()]))[:_ALL_KEPT]

    def cards(self) -> list[Card]:
        names = self._short([self.chain.label(state) for state in self.kept])
        return list(told_apart([self._card(states, name) for states, name in zip_longest(self.boxes, names)]))

    def _short(self, names: Sequence[str]) -> Sequence[str]:
        """A net's markings list every place, and mostly differ in a few."""
        words = [name.split() for name in names]
        if len(names[0]) <= _LONG_NAME or not all("=" in word for each in words for word in each):
            return names
        self.remarks.append(f"A state is named by how it differs from the start: {names[0]}.")
        return [" ".join(word for word in each if word not in words[0]) or "start" for each in words]

    def _card(self, states: Indices, name: str | None) -> Card:
        side = "up" if self.chain.up[states[0]] else "down"
        chance = self.probability[states].total()
        if self.means_will_do:
            share = as_float(chance / self.down) if side == "down" and self.down else 0
            detail = "" if self.ends_down else f"p = {readable.number(chance, 3, _SHORT_OF_ONE)}"
        else:
            causes = self._causes_shown_on(states)
            share, detail = sum(self.shares.by_name.get(cause, 0) for cause in causes), ", ".join(causes)
        styles = [side, level(share), "start" * bool(self.chain.initial[states].any()), "folded" * (name is None)]
        lines = [
            Line(readable.plural(len(states), f"other {side} state") if name is None else name, "name", 4),
            Line("" if detail == name else detail, most_lines=2),
            self.shares.line(share),
        ]
        return Card(lines, " ".join(filter(None, styles)))

    def _causes_shown_on(self, states: Indices) -> list[str]:
        chain, chance = self.chain, self.probability.floats()
        causes = np.unique(chain.cause[states[~chain.up[states]]]).tolist()
        likeliest = [np.where((chain.cause == cause) & ~chain.up, chance, -1).argmax() for cause in causes]
        return [chain.causes[cause] for cause, state in zip(causes, likeliest, strict=True) if state in states]

    def arrows(self) -> list[Arrow]:
        """One that leaves a folded box has no one rate."""
        rates = self._between_boxes(np.ones(self.chain.size))
        is_drawn = rates > 0
        if is_drawn.sum() > _MOST_ARROWS:
            flows = rates if self.ends_down else self._between_boxes(self.probability.floats())
            is_drawn &= (flows == flows.max(axis=0)) | (flows == flows.max(axis=1, keepdims=True))
            self.remarks.append("Only the main way into and out of each box is drawn.")
        if self.chain.clocks:
            self.remarks.append("An arrow has a rate, or the shape of a time and its mean.")
        return [
            Arrow(source, target, self._label(self.kept[source], self.boxes[target]) if source < len(self.kept) else "")
            for source, target in np.argwhere(is_drawn).tolist()
        ]

    def _label(self, source: int, targets: Indices) -> str:
        clocks = self._clocks
        taken = np.flatnonzero(clocks.source == source)
        taken = taken[np.isin(clocks.target[taken], targets)]
        rates = {step: clocks.rate[taken[clocks.step[taken] == step]].sum() for step in clocks.step[taken].tolist()}
        return " + ".join(
            rate_text(rate) if step == EXPONENTIAL else _shaped(clocks.steps[step], rate)
            for step, rate in rates.items()
        )

    @cached_property
    def _clocks(self) -> Clocks:
        return self.chain.all_clocks()

    def _between_boxes(self, weights: Floats) -> Floats:
        """The sums of the rates, each times the weight of the state that it leaves."""
        graph, count = self.chain.graph, len(self.boxes)
        box_of = np.full(graph.size, count)
        for box, states in enumerate(self.boxes):
            box_of[states] = box
        weighted = Graph(graph.size, graph.source, graph.target, graph.rate * weights[graph.source])
        return weighted.relabelled(box_of, count, box_of < count).dense()


def _shaped(step: Step, rate: float) -> str:
    """The factor is how many such steps are under way, times the chance of this end."""
    factor = readable.number(rate * step.mean)
    return f"{'' if factor == '1' else f'{factor} × '}{step.shape.kind} {readable.duration(step.mean)}"
