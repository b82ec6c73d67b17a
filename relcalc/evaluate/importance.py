"""Where a system is weak: its blocks' importance, and its minimal cut sets."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, Protocol

import numpy as np

from relcalc.core.diagnostics import Diagnostic, Wording
from relcalc.core.measures import as_float
from relcalc.core.records import PeriodicUnavailability
from relcalc.core.results import Result, minutes_per_year
from relcalc.core.structure import BlockImportance, CutSet, Structure
from relcalc.evaluate.chains import ChainEvaluator
from relcalc.evaluate.diagram import DiagramEvaluator
from relcalc.evaluate.evaluator import Evaluator
from relcalc.evaluate.request import Request
from relcalc.evaluate.wording import Remark
from relcalc.plan.leaves import Chance, leaves_of
from relcalc.plan.nodes import Diagram, Node
from relcalc.plan.ties import Timer
from relcalc.solvers.boolean.bdd import BDD
from relcalc.solvers.boolean.cut_sets import cut_sets_of, single_points
from relcalc.solvers.boolean.nodes import Numbers
from relcalc.solvers.boolean.smallest_cut_sets import smallest_cut_sets
from relcalc.solvers.boolean.worths import Worths, worths
from relcalc.solvers.transient.evolution import SMALLEST

# Up to this many nodes the cut sets are counted at next to no cost, so even where none is asked for.
_ALWAYS_COUNTED = 5_000
# Past this many, counting a network's cut sets would take several times as long as all its figures.
_COUNTED_IN_A_NETWORK = 300_000
# Cut sets whose mean over a schedule is taken. More are surer to hold the likeliest, and take longer.
_CANDIDATES = 1_000
# Chances that agree to so many digits are equal.
_TIE_DIGITS = 12
# For the ties of all the nodes of a diagram. More lets later names decide in a larger one, and takes more memory.
_BITS_FOR_NAMES = 1_000_000_000


class _Blocks(NamedTuple):
    """The blocks' K and U as (blocks, times), and the weight of each time."""

    up: Numbers
    down: Numbers
    weights: Numbers

    def mean(self, values: Numbers) -> list[Decimal]:
        return list(map(Decimal, (values @ self.weights).tolist()))


def add_structure(result: Result, system: Evaluator) -> None:
    assert isinstance(system, DiagramEvaluator)
    add_outline(result, system)
    if system.request.brief:
        return
    result.redundant_blocks = frozenset(name for name, block in system.parts if has_spare(block))
    result.long_run = result.long_run._replace(causes=_shares(system, result.notes) if result.has_shares else {})
    result.structure = structure_of(system, result, with_importance=True)


class _System(Protocol):
    node: Any
    request: Request

    def periodic_unavailability(self) -> PeriodicUnavailability | None: ...


def add_outline(result: Result, system: _System) -> None:
    """What the result of any system has."""
    diagram = system.node
    assert isinstance(diagram, Diagram)
    result.cycle = system.periodic_unavailability()
    # The question is then a probability, at the mission time or at all times, and not a share of the time.
    result.is_top_event = diagram.formula.is_fault_tree and (
        diagram.mission_hours is not None or _are_fixed(diagram) <= {True}
    )
    if not system.request.brief:
        result.captions = {name: block.caption for name, block in diagram.blocks.items() if block.caption != name}
        result.labels, result.without = diagram.formula.labels, diagram.taken_out
        result.has_shares = diagram.is_coherent


def has_spare(block: Evaluator) -> bool:
    """Whether it survives the failure of any one of its units."""
    if block.node.has_spare:
        return True
    if isinstance(block, DiagramEvaluator):
        return block.bdd.is_coherent and all(has_spare(block.parts[each][1]) for each in single_points(block.bdd))
    if isinstance(block, ChainEvaluator) and not block.closed_form:
        # Its units are not known, so this asks that no one step takes it down from its start.
        chain = block.chain()
        is_start = chain.initial > 0
        return bool(chain.up[is_start].all() and chain.up[chain.graph.target[is_start[chain.graph.source]]].all())
    return any(has_spare(part) for _, part in block.parts)


def _are_fixed(system: Node) -> set[bool]:
    """For each of its innermost blocks, whether that is a fixed chance."""
    return {isinstance(leaf, Chance) for leaf in leaves_of(system) if not isinstance(leaf, Timer)}


def _shares(system: DiagramEvaluator, notes: list[Diagnostic]) -> dict[str, Decimal]:
    """Each block's Shapley value in U."""
    if grid := system.grid:
        up, down, _ = system.periodic_blocks(grid.phases)
        shares = system.bdd.mean_shapley(up, down, grid.weights, system.node.later_falls)
    else:
        ups, downs = [run.up for run in system.runs], [run.down for run in system.runs]
        shares = system.bdd.shapley(ups, downs, system.node.later_falls)
    if shares.is_rough:
        notes.append(Remark.ROUGH_SHARES())
    causes = dict(zip(system.node.blocks, shares.parts, strict=True))
    if system.long_run.down and not any(shares.parts):
        causes["other"] = system.long_run.down
    return causes


def structure_of(system: DiagramEvaluator, result: Result, with_importance: bool) -> Structure:
    long_run, horizon, names = _in_the_long_run(system), horizon_of(system, result), list(system.node.blocks)
    at_horizon = _at(system, horizon) if horizon is not None else None
    ranked = at_horizon or long_run
    cut_set = partial(_cut_set, names=names, long_run=long_run, at_horizon=at_horizon)
    # Blocks on one schedule are down together.
    among = Remark.CUT_SETS_AMONG if len(ranked.weights) > 1 else None
    structure = Structure(_importance(system, long_run, at_horizon) if with_importance else [], horizon)
    return with_cut_sets(structure, result, system, system.bdd, names, ranked.mean(ranked.down), cut_set, among)


def importance_of(system: DiagramEvaluator, horizon: float | None) -> list[BlockImportance]:
    return _importance(system, _in_the_long_run(system), None if horizon is None else _at(system, horizon))


def with_cut_sets(
    structure: Structure,
    result: Result,
    system: _System,
    bdd: BDD,
    names: Sequence[str],
    chances: Sequence[Decimal],
    cut_set: Callable[[list[int]], CutSet],
    among: Wording | None,
) -> Structure:
    """Where blocks are down together, the product of their `chances` only finds candidates, and `among` says so."""
    if not bdd.is_coherent:
        result.notes.append(Remark.NO_CUT_SETS())
        return structure
    structure = structure._replace(single_points=[names[block] for block in single_points(bdd)], cut_sets=[])
    wanted = system.request.cut_sets
    is_large_network = bdd.size > _COUNTED_IN_A_NETWORK and any(gate.network for gate in system.node.gates)
    if not wanted and (is_large_network or (result.is_top_event and bdd.size > _ALWAYS_COUNTED)):
        result.notes.append(Remark.CUT_SETS_NOT_COUNTED(what="network" if is_large_network else "tree"))
        return structure
    if is_large_network or (family := cut_sets_of(bdd)) is None:
        smallest, order = smallest_cut_sets(bdd, _costs(chances, names, bdd.size), wanted)
        result.notes.append(Remark.SMALLEST_CUT_SETS(order=order) if smallest else Remark.CUT_SETS_TOO_LARGE())
        return structure._replace(cut_sets=list(map(cut_set, smallest)))
    count, by_order = family.count(), family.count_by_order()
    if by_order is None:
        result.notes.append(Remark.ORDERS_NOT_COUNTED())
    tried = max(wanted, _CANDIDATES) if among and wanted else wanted
    likeliest = islice(family.cheapest_first(_costs(chances, names, len(family.nodes))), tried)
    cut_sets = sorted(map(cut_set, likeliest), key=_rank)
    if among and 0 < tried < count:
        result.notes.append(among(tried=tried))
    return structure._replace(cut_sets=cut_sets[:wanted], cut_set_count=count, cut_sets_by_order=by_order)


def horizon_of(system: Evaluator, result: Result) -> float | None:
    """The time at which to rank, where the long run says nothing of the blocks."""
    last = max(system.request.at, default=None)
    if result.ends_down and False in _are_fixed(system.node):
        hours = last or result.mttff_hours or 0
        return hours if 0 < hours < math.inf else None
    if isinstance(system.node, Diagram) and system.node.mission_hours is not None:
        return last
    # Beside a fixed chance, a block without repair still fails in the end, though the system may not.
    return last if last and not system.recovers() and _are_fixed(system.node) == {True, False} else None


def _in_the_long_run(system: DiagramEvaluator) -> _Blocks:
    if grid := system.grid:
        up, down, _ = system.periodic_blocks(grid.phases)
        return _Blocks(up, down, grid.weights)
    up, down = np.array([[run.up for run in system.runs], [run.down for run in system.runs]], object)[:, :, None]
    return _Blocks(up, down, np.ones(1, object))


def _at(system: DiagramEvaluator, hours: float) -> _Blocks:
    return _Blocks(*system.block_curves(np.array([hours])), np.ones(1))


def _importance(system: DiagramEvaluator, long_run: _Blocks, at_horizon: _Blocks | None) -> list[BlockImportance]:
    bdd, whole = system.bdd, system.long_run.down
    birnbaum: Numbers = (
        bdd.birnbaum(long_run.up, long_run.down)
        if system.grid
        else np.array(system.evaluation.birnbaum, object)[:, None]
    )
    columns = system.node.blocks, system.runs, long_run.mean(birnbaum), long_run.mean(birnbaum * long_run.down)
    blocks = [
        BlockImportance(name, as_float(run.down), as_float(critical), minutes_per_year(saving))
        for name, run, critical, saving in zip(*columns, strict=True)
    ]
    up, down, weights = at_horizon or long_run
    if at_horizon:
        birnbaum, by_then = bdd.birnbaum(up, down), float(bdd.curves(up, down)[1][0])
        whole = Decimal(by_then if by_then >= SMALLEST else 0)
        blocks = [
            block._replace(unavailability_at_horizon=chance, birnbaum_at_horizon=slope)
            for block, chance, slope in zip(blocks, down[:, 0].tolist(), birnbaum[:, 0].tolist(), strict=True)
        ]
    return list(map(_with_worths, blocks, worths(bdd, up, down, birnbaum, weights, whole))) if whole else blocks


def _with_worths(block: BlockImportance, found: Worths) -> BlockImportance:
    return block._replace(
        fussell_vesely=found.fussell_vesely,
        risk_achievement_worth=found.risk_achievement,
        risk_reduction_worth=found.risk_reduction,
    )


def _cut_set(members: list[int], names: Sequence[str], long_run: _Blocks, at_horizon: _Blocks | None) -> CutSet:
    probability = as_float(Decimal(long_run.down[members].prod(axis=0) @ long_run.weights))
    by_then = float(at_horizon.down[members].prod()) if at_horizon else None
    return CutSet(tuple(names[block] for block in members), probability, by_then)


def _rank(cut_set: CutSet) -> tuple[float, list[str]]:
    """The likeliest first, and then by name. Those that are too unlikely for a double stay as they were found."""
    chance = cut_set.probability if cut_set.probability_at_horizon is None else cut_set.probability_at_horizon
    return -float(f"{chance:.{_TIE_DIGITS}g}"), sorted(cut_set.blocks) if chance else []


def _costs(chances: Sequence[Decimal], names: Sequence[str], nodes: int) -> list[int]:
    """-log10 of each chance, less a bit for its name, so that of equally likely sets the first by name is cheapest."""
    bits = min(len(names), _BITS_FOR_NAMES // nodes)
    bonus = {name: 1 << place for place, name in enumerate(reversed(sorted(names)[:bits]))}
    return [(_neg_log10(chance) << bits) - bonus.get(name, 0) for name, chance in zip(names, chances, strict=True)]


def _neg_log10(chance: Decimal) -> int:
    """In units of the last digit that tells chances apart, and made finite."""
    unit: int = 10**_TIE_DIGITS
    if not chance:
        return 10**7 * unit
    return -chance.adjusted() * unit - round(math.log10(chance.scaleb(-chance.adjusted())) * unit)
