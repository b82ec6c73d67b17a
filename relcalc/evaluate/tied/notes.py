"""The notes on a failover's downtime, and on what more crews would save."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from relcalc.core import readable
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.errors import LimitError
from relcalc.core.results import Result
from relcalc.core.text import listed
from relcalc.core.units import HOURS_PER_YEAR
from relcalc.evaluate.evaluator import Evaluator
from relcalc.evaluate.tied.joint import Choose
from relcalc.evaluate.tied.snapshot import Snapshot
from relcalc.evaluate.tied.system import TiedEvaluator
from relcalc.evaluate.tied.wording import TiedNote
from relcalc.plan.gates import GateBuilder
from relcalc.plan.ties import Switchover, TiedDiagram, queued
from relcalc.solvers.simulation.sampling import EXACT, Simulated

# The relative error of a solution with more crews, whose saving is given to two digits.
ROUGH = 1e-3
_MOST_SPLITS = 5


def _yearly(share: float, digits: int) -> str:
    return readable.duration(share * HOURS_PER_YEAR, digits)


def splits(system: TiedEvaluator, result: Result) -> Iterator[Diagnostic]:
    """Of the failovers whose switches cost the most."""
    if not isinstance(diagram := system.diagram, TiedDiagram):
        return
    causes, snapshot, digits = result.long_run.causes, system.solved.snapshot, 2 if is_simulated(system) else 3
    switches = {n: timer for n, timer in diagram.timers.items() if isinstance(timer, Switchover) and n in system.tied}
    names = {variable: diagram.parts[variable][0] for variable in switches}
    costliest = sorted(switches, key=lambda n: -causes.get(names[n], 0) - causes.get(f"{names[n]}_failed", 0))
    for variable in costliest[:_MOST_SPLITS]:
        switch, builder = switches[variable], GateBuilder(len(diagram.blocks))
        first, second = (builder.insert(side, range(builder.blocks)) for side in (switch.first, switch.second))
        if not set(switch.second.blocks_in_order()) <= set(diagram.used):
            continue
        waiting = Snapshot(
            system, builder.function(builder.at_least(3, [first, variable, builder.negate(second)])), snapshot.groups
        )
        group, patterns, probability, variables = system.group_of(snapshot, variable)
        pending, stuck = np.bincount(
            patterns[:, variables.index(variable)], probability * waiting.down_given(group), 3
        )[1:].tolist()
        both = float(
            Snapshot(system, builder.function(builder.at_least(2, [first, second])), snapshot.groups).rest.long_run.down
        )
        ways = {"while it switches": pending, "with the switch stuck": stuck, "with both sides down": both}
        if parts := [f"{_yearly(share, digits)} {way}" for way, share in ways.items() if share]:
            yield TiedNote.SPLIT(
                name=switch.subject, whole=_yearly(pending + stuck + both, digits), parts=listed(parts)
            )


def is_simulated(system: Evaluator) -> bool:
    return Simulated.LONG_RUN in system.request.sampling.ledger.marks


def more_crews(system: Evaluator, diagram: TiedDiagram, choose: Choose) -> Iterator[Diagnostic]:
    """Where that needs no simulation of its own."""
    request = replace(system.request, sampling=replace(system.request.sampling, method=EXACT))
    for pool in diagram.queues:
        copies = sum(queued(diagram.parts[block][1]).copies for block in pool.priorities)
        tried = {copies} if is_simulated(system) else {pool.crews + 1, copies}
        for crews in sorted(tried) if set(pool.priorities) <= set(diagram.used) else ():
            pools = [each._replace(crews=crews) if each is pool else each for each in diagram.pools]
            with suppress(LimitError):
                staffed = choose(replace(diagram, pools=pools), request)
                if isinstance(staffed, TiedEvaluator):
                    staffed.wanted_error = ROUGH
                saved = float(system.long_run.down - staffed.long_run.down)
                share = saved / float(system.long_run.down)
                wording, of_pool = (
                    TiedNote.OWN_CREWS if crews == copies else TiedNote.MORE_CREWS,
                    f" of {pool.name}" if pool.name else "",
                )
                if share >= _least_shown(system):
                    yield wording(of_pool=of_pool, saved=_yearly(saved, 2), share=readable.percent(share, 2))
                elif crews == copies:
                    yield TiedNote.ENOUGH_CREWS(of_pool=of_pool, share=readable.percent(_least_shown(system), 1))


def _least_shown(system: Evaluator) -> float:
    """A smaller saving would be lost in the errors of the two solutions."""
    return 0.1 if is_simulated(system) else 10 * ROUGH
