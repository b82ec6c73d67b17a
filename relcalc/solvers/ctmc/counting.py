"""Independent copies of one chain. They are alike, so a state need only count the copies in each state of theirs."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relcalc.core.arrays import Floats, Indices, spans
from relcalc.plan.chain import Chain, point_mass
from relcalc.plan.clocks import Moves, graph_and_clocks, step_of
from relcalc.plan.graph import Graph
from relcalc.plan.leaves import Unit


def counting_size(ups: int, downs: int, copies: int, most_down: int) -> int:
    """The ways to spread the copies over `ups` up states and `downs` down states, with at most `most_down` down."""
    if most_down >= copies:
        return math.comb(copies + ups + downs - 1, copies) if ups + downs > 1 else 1
    if ups == downs == 1:
        return most_down + 1
    total = 0
    for down in range(most_down + 1 if downs else 1):
        total += _ways(copies - down, ups) * _ways(down, downs)
        if total > 2**62:
            break
    return total


def _ways(copies: int, states: int) -> int:
    return math.comb(copies + states - 1, states - 1) if states else int(not copies)


def counting_chain(unit: Chain, copies: int, need: int, most_down: int) -> Chain:
    """The lumped chain, which is up while `need` copies are: each move i -> j has count(i) times its rate.

    If `most_down` is below `copies`, one last state that is never left stands for all with more copies down.
    """
    counts = state_counts(unit, copies, most_down)
    size, is_cut = len(counts), most_down < copies
    # A linear hash, so that a move changes a state's key by a constant.
    weights = np.random.default_rng(0).integers(0, 2**64, unit.size, dtype=np.uint64)
    keys = counts.astype(np.uint64) @ weights
    order = np.argsort(keys)

    def find(wanted: NDArray[Any]) -> Indices:
        found = order[np.minimum(keys.searchsorted(wanted, sorter=order), size - 1)]
        return np.where(keys[found] == wanted, found, size)

    state, edge = np.nonzero(counts[:, unit.graph.source])
    source, target = unit.graph.source[edge], unit.graph.target[edge]
    rates = counts[state, source] * unit.graph.rate[edge]
    graph = Graph.of(size + is_cut, state, find(keys[state] + weights[target] - weights[source]), rates)
    initial = _initial(unit, counts, copies, most_down)[: graph.size]
    up = counts[:, unit.up].sum(axis=1) >= need
    jumps = [jump._replace(target=find(counts.astype(np.uint64) @ weights[jump.target])) for jump in unit.jumps]
    if is_cut:
        up = np.append(up, False)
        jumps = [jump._replace(target=np.append(jump.target, size)) for jump in jumps]

    def label(state: int) -> str:
        names = ((unit.label(of_unit), count) for of_unit, count in enumerate(counts[state].tolist()) if count)
        return " ".join(f"({name})={count}" if "=" in name else f"{name}={count}" for name, count in names)

    return Chain(graph, initial / initial.sum(), up, ["other"], np.zeros(len(up), dtype=np.int64), label, jumps=jumps)


def _initial(unit: Chain, counts: Indices, copies: int, most_down: int) -> Floats:
    """The multinomial distribution on the rows of `counts`, and then the chance that more copies are down."""
    # Nearly every block has one start, which spares the import of scipy.
    if np.count_nonzero(unit.initial) == 1:
        is_start = counts[:, unit.initial.argmax()] == copies
        return np.append(is_start, not is_start.any()).astype(np.float64)
    from scipy.special import bdtrc, gammaln, xlogy

    logs = gammaln(copies + 1) - gammaln(counts + 1).sum(axis=1) + xlogy(counts, unit.initial).sum(axis=1)
    return np.append(np.exp(logs), bdtrc(min(most_down, copies), copies, unit.initial[~unit.up].sum()))


def state_counts(unit: Chain, copies: int, most_down: int) -> Indices:
    """A row for each state. The first up state takes the copies that are left, so that all of them there is row 0."""
    states = np.argsort(unit.up, kind="stable").tolist()
    states.append(states.pop(min(int((~unit.up).sum()), unit.size - 1)))
    counts, placed = np.zeros((1, unit.size), dtype=np.int64), np.zeros(1, dtype=np.int64)
    for state in states[:-1]:
        choices = (copies if unit.up[state] else min(most_down, copies)) - placed + 1
        counts, taken = np.repeat(counts, choices, axis=0), spans(np.zeros_like(choices), choices)
        counts[:, state], placed = taken, np.repeat(placed, choices) + taken
    counts[:, states[-1]] = copies - placed
    return np.asarray(counts[counts[:, ~unit.up].sum(axis=1) <= most_down])


def failure_count_chain(unit: Unit, copies: int, need: int) -> Chain:
    """Of simple blocks whose steps may have shapes: a state for each count of failed ones."""
    failed = np.arange(copies + 1)
    moves = [
        Moves(
            failed[:-1], failed[1:], (copies - failed[:-1]) * float(unit.failure.rate), step_of("failure", unit.failure)
        )
    ]
    if unit.repair:
        moves.append(
            Moves(failed[1:], failed[:-1], failed[1:] * float(unit.repair.rate), step_of("repair", unit.repair))
        )
    graph, clocks = graph_and_clocks(copies + 1, moves)

    def label(state: int) -> str:
        return f"active={copies - state} failed={state}"

    return Chain(graph, point_mass(0, copies + 1), failed <= copies - need, ["other"], 0 * failed, label, clocks=clocks)
