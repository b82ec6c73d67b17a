"""What ties a system's blocks together: timers that watch some of them, and pools of crews that repair some.

A timer is one more variable of the gate graph, after the user's blocks. A failover has failed if its first operand has,
and also its switch or its second operand. What has a ride-through time has failed if that timer has.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from relcalc.core.batches import PerPoint
from relcalc.core.frozen import frozen
from relcalc.core.units import ONE
from relcalc.plan.delay import Delay
from relcalc.plan.gates import StructureFunction
from relcalc.plan.leaves import Schedule, Unit
from relcalc.plan.nodes import CommonCause, Diagram, Node, Replicas
from relcalc.plan.standbys import Switched

PENDING, STUCK = 1, 2
"""The values of a switch that is down. Any other variable is down with 1."""


@frozen
class Timer(Node):
    """It starts whenever what it watches goes down, and is cleared when that is up again."""

    subject: str
    """The group or the block that has its keys."""
    watched: StructureFunction
    time: Delay | None


@frozen
class RideThrough(Timer):
    """Down once its time has passed."""


@frozen
class Switchover(Timer):
    """Down until its time has passed, or throughout if it sticks."""

    first: StructureFunction
    """What it watches, unless that has no times: it is then stuck or done from the start."""
    second: StructureFunction
    success: PerPoint = ONE


@frozen
class CopiesDown(Node):
    """A variable that is down while at least so many copies of a block in a pool are. A common cause takes all."""

    block: int
    least: int


class Pool(NamedTuple):
    name: str
    """Empty for a system's only one."""
    crews: int
    priorities: Mapping[int, int]
    """Of each block that it repairs, by number."""


@frozen(kw_only=True)
class TiedDiagram(Diagram):
    pools: Sequence[Pool] = ()

    @cached_property
    def timers(self) -> dict[int, Timer]:
        return {number: part for number, (_, part) in enumerate(self.parts) if isinstance(part, Timer)}

    @cached_property
    def queues(self) -> list[Pool]:
        """The pools in which a repair may have to wait."""
        copies = [sum(queued(self.parts[number][1]).copies for number in pool.priorities) for pool in self.pools]
        return [pool for pool, count in zip(self.pools, copies, strict=True) if pool.crews < count]

    def groups(self, variables: Iterable[int]) -> list[list[int]]:
        """The dependent groups that hold any of these variables. Each is independent of all else."""
        pending, seen, groups = list(variables), set(), list[set[int]]()
        while pending:
            if (variable := pending.pop()) in seen:
                continue
            seen.add(variable)
            if not (tied := self._tied_to(variable)):
                continue
            pending += tied - seen
            joined = tied.union(*(group for group in groups if group & tied))
            groups = [*(group for group in groups if not group & tied), joined]
        return sorted(map(sorted, groups))

    def _tied_to(self, variable: int) -> set[int]:
        part = self.parts[variable][1]
        if isinstance(part, Timer):
            return {variable, *part.watched.blocks_in_order()}
        if isinstance(part, CopiesDown):
            return {variable, part.block}
        # With all its counters, a pool is the same group for every level, and is solved once.
        counters = (
            n for n, (_, each) in enumerate(self.parts) if isinstance(each, CopiesDown) and each.block == variable
        )
        return next(({*pool.priorities, *counters} for pool in self.queues if variable in pool.priorities), set())

    @cached_property
    def used(self) -> Sequence[int]:
        named = self.function.blocks_in_order()
        return sorted(set(named).union(*self.groups(named)))


class Queued(NamedTuple):
    """A block that crews can repair."""

    unit: Unit
    copies: int
    need: int
    common_cause: Node | None


def queued(block: Node) -> Queued:
    if isinstance(block, CommonCause):
        return queued(block.units)._replace(common_cause=block.event)
    if isinstance(block, Replicas):
        return queued(block.copy)._replace(copies=block.count, need=block.need)
    assert isinstance(block, Unit)
    return Queued(block, 1, 1, None)


def has_schedule(node: Node) -> bool:
    return any(isinstance(each, Schedule) for _, each in node.walk())


def _watched_parts(node: Node) -> Iterator[Node]:
    if isinstance(node, Switched) and not node.failure_standby:
        yield node.copy
    elif isinstance(node, TiedDiagram):
        yield from (node.parts[number][1] for group in node.groups(node.used) for number in group)


def ties_a_schedule(node: Node) -> bool:
    """Whether a switch or a timer in it watches a schedule. It must then be simulated with all other schedules."""
    return any(has_schedule(part) for _, each in node.walk() for part in _watched_parts(each))


def groups_of(diagram: Diagram, variables: Iterable[int] | None = None) -> list[list[int]]:
    """Those of these variables, or of the used ones. All schedules share one clock, so a watched one ties them all."""
    named = set(diagram.used if variables is None else variables)
    groups = diagram.groups(named) if isinstance(diagram, TiedDiagram) else []
    scheduled = {number for number in named.union(*groups) if has_schedule(diagram.parts[number][1])}
    apart = [group for group in groups if scheduled.isdisjoint(group)]
    if apart == groups and not any(ties_a_schedule(diagram.parts[number][1]) for number in scheduled):
        return groups
    return [*apart, sorted(scheduled.union(*(group for group in groups if group not in apart)))]
