"""A circuit's outages in many windows: each free block's own are sampled, and passed through the switches and timers.

Blocks that share crews are simulated together. Time is in the ticks of `simulation.windows`.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from relcalc.core import limits
from relcalc.core.arrays import Floats, Indices, Mask
from relcalc.core.errors import LimitError
from relcalc.plan.circuit import Circuit, Copies, Failed, Free, Logic, Queue, Watch
from relcalc.plan.delay import Delay
from relcalc.plan.distributions import Random, distribution
from relcalc.plan.standbys import Switch
from relcalc.plan.ties import Switchover
from relcalc.solvers.simulation.sampling import Draws
from relcalc.solvers.simulation.scheduled import microseconds
from relcalc.solvers.simulation.windows import (
    NO_OUTAGES,
    WINDOW_BITS,
    Outages,
    OutageSampler,
    at_least,
    complement,
    window_starts,
)
from relcalc.solvers.tied.machine import hash_keys

TICKS = 1 << WINDOW_BITS
SAME_TICK = 64
"""Two instants that are this close are one, but for rounding."""

# A lead-in lets a timer or a repair end but for the chance e^−this, and a queue forget its start so many times over.
_HAZARD, _QUEUES = 14.0, 10
# This many blocks in a queue, or copies behind a switch, make an event cost twice as much.
_WIDE = 16


class Timeline(NamedTuple):
    down: Outages
    stuck: Outages = NO_OUTAGES
    """Those of a switch's outages in which it is stuck."""


def lead_in(circuit: Circuit, hours: float) -> float:
    """How long before a window of so many hours a path must begin, for its timers, roles and queues to have settled."""

    def longest(time: Delay | None) -> float:
        if time and time.shape:
            return float(distribution(time.shape).time_at(np.array([_HAZARD]))[0])
        return _HAZARD * float(time.hours) if time else 0

    # Timers add up along a path through the circuit.
    leads: list[float] = []
    for element in circuit.elements:
        if isinstance(element, Watch):
            leads.append(leads[element.watched] + longest(element.timer.time))
        elif isinstance(element, Copies):
            leads.append(
                leads[element.signals[0]] + (longest(element.switch.time) + hours / 4 if element.switch else 0)
            )
        elif isinstance(element, Queue):
            repairs = [(each.copies, each.unit.repair) for each in element.customers if each.unit.repair]
            work = sum(copies * float(repair.hours) for copies, repair in repairs) / element.crews
            load = (
                sum(
                    each.copies * float(each.unit.failure.rate * each.unit.repair.hours)
                    for each in element.customers
                    if each.unit.repair
                )
                / element.crews
            )
            # A queue with that load forgets in about this many repairs, and no later than when all are worked off.
            forgets = max(float(repair.hours) for _, repair in repairs) / (1 - load**0.5) ** 2 if load < 1 else work
            leads.append(_QUEUES * min(work, forgets) + max(longest(repair) for _, repair in repairs))
        elif isinstance(element, Logic):
            leads.append(max((leads[each] for each in element.inputs.values()), default=0))
        else:
            leads.append(leads[element.queue] if isinstance(element, Failed) else 0)
    return max(leads) * (1 + 1e-6)


class Timelines:
    """Windows of `hours`. They begin when all is new, or else in the long run after a lead-in."""

    def __init__(
        self, circuit: Circuit, samplers: Mapping[int, OutageSampler], hours: float, lead: float | None
    ) -> None:
        """`samplers` has that of each free block, for the window and its lead-in together."""
        self.elements, self.samplers, self.is_new, self.lead = circuit.elements, samplers, lead is None, lead or 0
        self.hours, self.ticks_an_hour = hours + self.lead, TICKS / (hours + self.lead)
        self.outages = sum(sampler.outages for sampler in samplers.values())
        self.events = sum(sampler.events for sampler in samplers.values())
        for element in self.elements:
            if isinstance(element, Queue):
                if (copies := sum(each.copies for each in element.customers)) > limits.SIMULATED_CLOCKS:
                    raise LimitError(
                        f"{copies:,} blocks in one pool of crews are past the simulator's limit of "
                        f"{limits.SIMULATED_CLOCKS:,}. Let fewer share it."
                    )
                failures = self.hours * sum(each.copies * float(each.unit.failure.rate) for each in element.customers)
                self.outages += failures + 1
                self.events += (2 * failures + 2) * (1 + copies / _WIDE)
            elif isinstance(element, Copies) and element.switch:
                within = (samplers[n].outages for run in element.runs for n in run if n in samplers)
                self.events += sum(within) * (1 + len(element.runs) / _WIDE)

    def sample(self, phases: Indices, draws: Draws, wanted: Sequence[int]) -> list[Timeline]:
        """Of these elements."""
        windows, random, found, queues = len(phases), draws.random, list[Timeline](), {}
        for number, element in enumerate(self.elements):
            stuck = down = NO_OUTAGES
            if isinstance(element, Free):
                down = self.samplers[number].sample(phases - microseconds(self.lead), draws)
            elif isinstance(element, Queue):
                queues[number] = self._repairs(element, windows, random)
            elif isinstance(element, Failed):
                down = at_least(element.least, [queues[element.queue][element.customer]])
            elif isinstance(element, Logic):
                inputs = [
                    found[element.inputs[n]].down if n in element.inputs else NO_OUTAGES
                    for n in range(element.function.blocks)
                ]
                down = element.function.fold(inputs, at_least, lambda outages: complement(outages, windows))
            elif isinstance(element, Watch):
                down, stuck = self._watched(element, found[element.watched].down, random)
            elif element.switch:
                down = self._switched([found[n].down for n in element.signals], element.need, element.switch, random)
            else:
                down = at_least(len(element.signals) - element.need + 1, [found[n].down for n in element.signals])
            found.append(Timeline(_merged(down), stuck))
        return [Timeline(*map(self._after_lead_in, found[number])) for number in wanted]

    def _after_lead_in(self, outages: Outages) -> Outages:
        if not self.lead:
            return outages
        first, stretch = outages.starts >> (WINDOW_BITS + 1) << (WINDOW_BITS + 1), self.hours / (self.hours - self.lead)
        starts, ends = (
            first + np.rint(TICKS - (first + TICKS - side) * stretch).clip(min=0).astype(np.int64) for side in outages
        )
        return Outages(starts[starts < ends], ends[starts < ends])

    def _ticks(self, time: Delay | None, count: int, random: Random) -> Indices:
        if not time:
            return np.zeros(count, dtype=np.int64)
        hours = (
            distribution(time.shape).draw(random, count) if time.shape else random.exponential(float(time.hours), count)
        )
        return np.asarray(np.rint(np.minimum(hours * self.ticks_an_hour, TICKS)).astype(np.int64))

    def _watched(self, watch: Watch, outages: Outages, random: Random) -> Timeline:
        (starts, ends), timer = outages, watch.timer
        due = starts + self._ticks(timer.time, len(starts), random)
        due = np.where(due < ends - SAME_TICK, due, ends)
        if not isinstance(timer, Switchover):
            return Timeline(Outages(due, ends))
        sticks = random.random(len(starts)) < float(1 - timer.success)
        return Timeline(Outages(starts, np.where(sticks, ends, due)), Outages(starts[sticks], ends[sticks]))

    def _switched(self, copies: Sequence[Outages], need: int, switch: Switch, random: Random) -> Outages:
        """Each round takes the next instant at which any copy changes, in every window that has one."""
        instants = np.unique(np.concatenate([side for outages in copies for side in outages]))
        is_down = np.column_stack([covers(outages, instants) for outages in copies])
        at = np.flatnonzero(np.diff(instants >> (WINDOW_BITS + 1), prepend=-1))
        last = np.append(at[1:], len(instants))[: len(at)] - 1
        serving = np.tile(np.arange(len(copies)) < need, (len(at), 1))
        due, culprit = np.zeros((2, len(at)), dtype=np.int64)
        found = [at_least(len(copies) - need + 1, list(copies))]
        while (going := at < last).any():
            at, last, serving, due, culprit = (part[going] for part in (at, last, serving, due, culprit))
            now, down = instants[at], is_down[at]
            due[~down[np.arange(len(at)), culprit]] = 0
            lost, idle = serving & down, ~serving & ~down
            # Roles that were vacant are filled first, and need no switch.
            has_standby = idle.sum(axis=1) > need - serving.sum(axis=1)
            starts = np.flatnonzero(lost.any(axis=1) & has_standby & (due <= now + SAME_TICK))
            sticks = random.random(len(starts)) < float(1 - switch.success)
            due[starts] = now[starts] + np.where(sticks, TICKS, self._ticks(switch.time, len(starts), random))
            culprit[starts] = (lost[starts] * (1 + random.random((len(starts), len(copies))))).argmax(axis=1)
            turn = np.where(down, np.inf, np.where(serving, 0, 1 + random.random(down.shape)))
            serving = ~down & (turn <= np.partition(turn, need - 1, axis=1)[:, need - 1, None])
            at = at + 1
            found.append(Outages(now, np.where(due < instants[at] - SAME_TICK, due, instants[at])))
        starts, ends = map(np.concatenate, zip(*found, strict=True))
        return Outages(starts, ends)

    def _repairs(self, queue: Queue, windows: int, random: Random) -> list[Outages]:
        """Those of each customer's copies, which may overlap. Each round takes one event in every unfinished window."""
        customers = queue.customers
        kind = np.repeat(np.arange(len(customers)), [each.copies for each in customers])
        lives = _Times([each.unit.failure for each in customers], random)
        repairs = _Times([each.unit.repair for each in customers if each.unit.repair], random)
        _, ranks = np.unique([-each.priority for each in customers], return_inverse=True)
        kinds, is_under_way = np.tile(kind, (windows, 1)), not self.is_new
        # In the long run, a path begins as if each block had a crew of its own.
        down = (random.random(kinds.shape) * (1 + lives.mean / repairs.mean)[kinds] < 1) & is_under_way
        fails_at = np.where(down, np.inf, lives.draw(kinds, is_under_way))
        work = np.where(down, repairs.draw(kinds, is_under_way), np.inf)
        # A block's turn is its rank, and then when it failed.
        turn, since = (
            np.where(down, (2 * ranks[kinds] - random.random(kinds.shape)) * self.hours, np.inf),
            np.zeros(kinds.shape),
        )
        first, now, found = window_starts(windows), np.zeros(windows), []
        while len(first):
            # A cell is the place of one path's block in these arrays, which are contiguous.
            first_cell = np.arange(len(first)) * len(kind)
            if queue.crews == 1:
                served = (first_cell + turn.argmin(axis=1))[None]
            else:
                served = first_cell + np.argpartition(turn, queue.crews - 1)[:, : queue.crews].T
            left, failing = work.take(served), first_cell + fails_at.argmin(axis=1)
            mended_at = now + left.min(axis=0)
            then = np.minimum(np.minimum(fails_at.take(failing), mended_at), self.hours)
            work.put(served, np.maximum(left - (then - now), 0))
            now, going = then, then < self.hours
            at = np.flatnonzero(going & (mended_at <= now))
            cell = served[0][at] if queue.crews == 1 else served[left.take(at, axis=1).argmin(axis=0), at]
            found.append((first[at], of_kind := kind[cell - first_cell[at]], since.take(cell), now[at]))
            fails_at.ravel()[cell] = now[at] + lives.draw(of_kind)
            work.ravel()[cell] = turn.ravel()[cell] = np.inf
            at = np.flatnonzero(going & (mended_at > now))
            cell, of_kind = failing[at], kind[(failing - first_cell)[at]]
            fails_at.ravel()[cell], work.ravel()[cell], since.ravel()[cell] = np.inf, repairs.draw(of_kind), now[at]
            turn.ravel()[cell] = 2 * ranks[of_kind] * self.hours + now[at]
            if going.sum() < len(going) * 0.75:
                at, block = np.nonzero(~going[:, None] & np.isfinite(turn))
                found.append((first[at], kind[block], since[at, block], now[at]))
                first, now, fails_at, work, turn, since = (
                    part[going] for part in (first, now, fails_at, work, turn, since)
                )
        first, kinds, *sides = map(np.concatenate, zip(*found, strict=True))
        starts, ends = (first + np.rint(side * self.ticks_an_hour).astype(np.int64) for side in sides)
        return [
            Outages(starts[at := np.flatnonzero((kinds == number) & (starts < ends))], ends[at])
            for number in range(len(customers))
        ]


class _Times:
    """Draws one step of each customer."""

    def __init__(self, times: Sequence[Delay], random: Random) -> None:
        self.mean = np.array([float(time.hours) if time.rate else np.inf for time in times])
        self.shapes, self.random = {n: distribution(time.shape) for n, time in enumerate(times) if time.shape}, random

    def draw(self, kinds: Indices, is_under_way: bool = False) -> Floats:
        hours = self.mean[kinds] * self.random.standard_exponential(kinds.shape)
        for kind, shape in self.shapes.items():
            count = int((of_kind := kinds == kind).sum())
            if is_under_way:
                hours[of_kind] = shape.sample_length_biased(self.random, count) * self.random.random(count)
            else:
                hours[of_kind] = shape.draw(self.random, count)
        return np.asarray(hours)


def _merged(outages: Outages) -> Outages:
    """In order, and with those that touch as one."""
    starts, ends = (np.sort(side[outages.starts < outages.ends]) for side in outages)
    is_apart = starts[1:] > ends[:-1] + SAME_TICK
    return Outages(np.append(starts[:1], starts[1:][is_apart]), np.append(ends[:-1][is_apart], ends[-1:]))


def covers(outages: Outages, ticks: Indices) -> Mask:
    """Of outages that are in order."""
    return np.asarray(outages.starts.searchsorted(ticks, side="right") > outages.ends.searchsorted(ticks, side="right"))


class Stays(NamedTuple):
    """The spans in which no timeline changes, window after window."""

    patterns: np.ndarray
    """(patterns, timelines): the values that occur together."""
    pattern: Indices
    window: Indices
    starts: Indices
    ends: Indices
    """In ticks from the start of the window."""


def stays_of(timelines: Sequence[Timeline], windows: int) -> Stays:
    hashes = hash_keys(len(timelines))

    def changes() -> Iterator[tuple[Indices, np.ndarray]]:
        for edge in (0, TICKS):
            yield window_starts(windows) + edge, np.zeros(windows, np.uint64)
        for timeline, key, negated in zip(timelines, hashes, -hashes, strict=True):
            for starts, ends in timeline:
                yield from ((starts, np.full(len(starts), key)), (ends, np.full(len(ends), negated)))

    ticks, steps = map(np.concatenate, zip(*changes(), strict=True))
    order = np.argsort(ticks, kind="stable")
    ticks, keys = ticks[order], np.cumsum(steps[order])
    lasts = np.flatnonzero((np.diff(ticks) > 0) & (ticks[:-1] & TICKS == 0))
    _, first, pattern = np.unique(keys[lasts], return_index=True, return_inverse=True)
    seen = ticks[lasts[first]]
    patterns = np.column_stack([covers(down, seen).astype(np.int8) + covers(stuck, seen) for down, stuck in timelines])
    window = ticks[lasts] >> (WINDOW_BITS + 1)
    return Stays(patterns, pattern, window, ticks[lasts] & (2 * TICKS - 1), ticks[lasts + 1] & (2 * TICKS - 1))
