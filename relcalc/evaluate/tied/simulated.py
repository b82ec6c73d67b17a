"""Figures from a joint's simulated timelines, for where it has schedules, or its chain is too large."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from relcalc.core import limits
from relcalc.core.arrays import Floats, Indices
from relcalc.core.errors import LimitError
from relcalc.core.records import Method
from relcalc.evaluate.lifetime import ByCurve
from relcalc.evaluate.tied.joint import Joint
from relcalc.plan.timeline import common_period
from relcalc.solvers.simulation.sampling import (
    EXACT,
    REPLICATES,
    SIMULATE,
    Draws,
    NeedsSimulationError,
    Sampling,
    Simulated,
)
from relcalc.solvers.simulation.scheduled import microseconds
from relcalc.solvers.simulation.windows import WINDOW_BITS, batch_size
from relcalc.solvers.tied.machine import Rows
from relcalc.solvers.tied.timelines import SAME_TICK, TICKS, Timeline, Timelines, lead_in, stays_of

# Events in a window of the long run, and its least length in lead-ins. More waste less on those, and take longer.
_EVENTS, _LEADS = 60, 4
# Windows and events that are held at once. However few the windows, a round of numpy calls costs as much as so many.
_MOST_WINDOWS, _EVENTS_AT_ONCE, _LEAST_WINDOWS = 2**14, 3e6, 100
# An event of a timeline costs this share of one of a weighted path.
_EVENT_COST = 0.5
# The most paths from new for each one that is asked for, where they are short.
_SHORT_PATHS = 16
# The slices of time over which a curve is averaged, and the spans of a life, each four times as long as the last.
_SLICES, _SPANS = 48, 24

Key = tuple[bytes, bytes]
"""A pattern, and the one that follows it or nothing."""
Tally = dict[Key, Floats]
"""With a row for each of the replicates that were simulated together."""


class Table(NamedTuple):
    """A group's long run, by the patterns of its variables' values."""

    patterns: Rows
    probability: Floats
    source: Indices
    target: Indices
    per_hour: Floats
    """How often each source gives way to its target."""
    method: Method


class Course(NamedTuple):
    """The chance of each pattern from new, as (patterns, times)."""

    patterns: Rows
    at: Callable[[Floats], Floats]
    breaks: Floats


def _batches(
    timelines: Timelines, windows: int, wanted: Sequence[int], draws: Draws, period: int = 0
) -> Iterator[tuple[int, list[Timeline]]]:
    """So many windows of each replicate."""
    if timelines.events * max(windows, _LEAST_WINDOWS) * REPLICATES > limits.SIMULATED_EVENTS:
        raise LimitError(f"the tied blocks' paths are past the limit of {limits.SIMULATED_EVENTS:,} simulated events.")
    windows *= draws.replicates
    draws.spend(timelines.events * max(windows, _LEAST_WINDOWS) * _EVENT_COST)
    at_once = batch_size(min(_EVENTS_AT_ONCE / (timelines.events + 1), _MOST_WINDOWS), draws)
    for done in range(0, windows, at_once):
        count = min(at_once, windows - done)
        shares = draws.spread(np.arange(draws.replicates).repeat(count // draws.replicates))
        phases = (shares.reshape(draws.replicates, -1).T.ravel() * period).astype(np.int64)
        yield count, timelines.sample(phases, draws, wanted)


def _means(joint: Joint, what: Hashable, tally: Callable[[Sampling], Iterator[Tally]], mark: Simulated) -> Tally:
    """Over the replicates, which need not all have met the same patterns."""
    if (sampling := joint.request.sampling).method == EXACT:
        raise NeedsSimulationError("these tied blocks have no exact method. Leave out --method exact.")

    def simulate() -> tuple[list[Key], Floats]:
        tallies = list(tally(sampling))
        keys, nothing = sorted(set().union(*tallies)), 0 * next(iter(tallies[0].values()))
        return keys, np.vstack([np.hstack([each.get(key, nothing) for key in keys]) for each in tallies])

    keys, rows = joint.kept(what, simulate)
    means = sampling.mean((joint.key, what), lambda: rows, mark)
    return dict(zip(keys, means.reshape(len(keys), -1), strict=True))


def _add(tally: Tally, keys: Iterable[Key], rows: Floats) -> None:
    for key, row in zip(keys, rows, strict=True):
        tally[key] = tally.get(key, 0) + row


def _sums(kind: Indices, kinds: int, window: Indices, values: Floats | None, draws: Draws) -> Floats:
    """(kinds, replicates, 1): of the values, or else the counts."""
    cell = kind * draws.replicates + window % draws.replicates
    return np.bincount(cell, values, kinds * draws.replicates).astype(float).reshape(kinds, draws.replicates, 1)


def _patterns(keys: Sequence[bytes]) -> Rows:
    return np.frombuffer(b"".join(keys), np.int8).reshape(len(keys), -1)


def long_run_of(joint: Joint) -> Table:
    def tally(sampling: Sampling) -> Iterator[Tally]:
        hours = max(_EVENTS / joint.events_an_hour, _LEADS * lead_in(joint.circuit, 0))
        period = common_period(event.recurrence.period for event in joint.events) if joint.events else 0
        timelines, windows = joint.kept("windows", lambda: joint.timelines(hours)), sampling.paths
        for draws in sampling.replicates(windows * (timelines.events + 1)):
            found = Tally()
            for count, sampled in _batches(timelines, windows, joint.signals, draws, microseconds(period)):
                patterns, pattern, window, starts, ends = stays_of(sampled, count)
                keys, changes = [row.tobytes() for row in patterns], np.flatnonzero(starts > 0)
                shares = _sums(pattern, len(keys), window, (ends - starts) / TICKS / windows, draws)
                _add(found, ((key, b"") for key in keys), shares)
                pairs, pair = np.unique(pattern[changes - 1] * len(keys) + pattern[changes], return_inverse=True)
                often = _sums(pair, len(pairs), window[changes], None, draws) / hours / windows
                _add(found, ((keys[each // len(keys)], keys[each % len(keys)]) for each in pairs.tolist()), often)
            yield found

    means = _means(joint, "long run", tally, Simulated.LONG_RUN)
    number = {key: place for place, key in enumerate(key for key, following in means if not following)}
    changes = [(number[key], number[following], often[0]) for (key, following), often in means.items() if following]
    source, target, per_hour = np.array(changes).reshape(-1, 3).T
    probability = np.concatenate([means[key, b""] for key in number])
    return Table(
        _patterns(list(number)), probability, source.astype(int), target.astype(int), per_hour, Method(SIMULATE)
    )


def _edges(times: Sequence[float]) -> Floats:
    slices = (np.linspace(0, hours, max(_SLICES // len(times), 4) + 1) for hours in times)
    return np.unique(np.concatenate([times, *slices]))


def _occupied(kind: Indices, starts: Indices, ends: Indices, kinds: int, ticks: Indices) -> Floats:
    """For each kind of span: how many hold each of these ticks, and then a random time between each two."""
    at_edges, in_slices = np.zeros((2, kinds, len(ticks) + 1))
    widths = np.diff(ticks, prepend=-1, append=TICKS).clip(min=1)
    for side, sign in ((starts, 1), (ends, -1)):
        after = ticks.searchsorted(side - SAME_TICK)
        cell, rest = kind * (len(ticks) + 1) + after, (np.append(ticks, TICKS)[after] - side) / widths[after]
        at_edges += sign * np.bincount(cell, minlength=at_edges.size).reshape(kinds, -1)
        in_slices += sign * np.bincount(cell, rest.clip(0, 1), at_edges.size).reshape(kinds, -1)
    holding = at_edges.cumsum(axis=1)[:, :-1]
    return np.hstack([holding, (holding[:, :-1] + in_slices[:, 1:-1]).clip(min=0)])


def _stepwise(edges: Floats, values: Floats, times: Floats) -> Floats:
    """From `_occupied`: its own figure at an edge, and between two the mean over their slice."""
    if times.max(initial=0) > edges[-1]:
        raise LimitError("a simulation gives the figures only up to the latest --at.")
    place = edges.searchsorted(times)
    return np.asarray(values[:, np.where(edges[place] == times, place, len(edges) + place - 1)])


def _from_new(joint: Joint, edges: Floats) -> tuple[Timelines, Indices]:
    """A little longer than the last edge, so that it is within them; and the edges as ticks."""
    timelines = joint.kept(("new", edges[-1]), lambda: joint.timelines(float(edges[-1]) * 1.001 or 1, from_new=True))
    return timelines, np.rint(edges * timelines.ticks_an_hour).astype(np.int64)


def _short_paths(timelines: Timelines, sampling: Sampling) -> int:
    return int(sampling.paths * np.clip(_EVENTS / (timelines.events + 1), 1, _SHORT_PATHS))


def course_of(joint: Joint, times: Sequence[float]) -> Course:
    edges = _edges(times or [0])

    def tally(sampling: Sampling) -> Iterator[Tally]:
        timelines, ticks = _from_new(joint, edges)
        for draws in sampling.replicates((paths := _short_paths(timelines, sampling)) * (timelines.events + 1)):
            found, replicates = Tally(), draws.replicates
            for count, sampled in _batches(timelines, paths, joint.signals, draws):
                patterns, pattern, window, starts, ends = stays_of(sampled, count)
                kind = pattern * replicates + window % replicates
                rows = _occupied(kind, starts, ends, len(patterns) * replicates, ticks) / paths
                _add(found, ((row.tobytes(), b"") for row in patterns), rows.reshape(len(patterns), replicates, -1))
            yield found

    means = _means(joint, ("course", *times), tally, Simulated.AVAILABILITY)
    joint.request.sampling.ledger.unseen.add(Simulated.AVAILABILITY)
    values = np.array(list(means.values()))
    return Course(_patterns([key for key, _ in means]), lambda at: _stepwise(edges, values, at), edges)


def _lives(joint: Joint, edges: Floats, paths: int, draws: Draws) -> Floats:
    """As `_occupied`, for each replicate: the shares of the paths that have not yet failed, and of those that have."""
    (timelines, ticks), found = _from_new(joint, edges), np.zeros((2 * draws.replicates, 2 * len(edges) - 1))
    for count, ((outages, _),) in _batches(timelines, paths, [joint.top], draws):
        life, kind = np.full(count, TICKS), np.arange(count) % draws.replicates * 2
        np.minimum.at(life, outages.starts >> (WINDOW_BITS + 1), outages.starts % TICKS)
        starts, ends = np.append(0 * life, life), np.append(life, 0 * life + TICKS)
        found += _occupied(np.append(kind, kind + 1), starts, ends, len(found), ticks) / paths
    return found.reshape(draws.replicates, 2, -1)


def life_of(joint: Joint) -> ByCurve:
    """Until its top is first down. To its end, a life is followed in spans, each by fewer paths of its own."""
    asked = _edges(joint.request.at or [0])
    ends = _EVENTS / 4 / joint.events_an_hour * 4.0 ** np.arange(_SPANS)
    spans = [np.linspace(start, end, _SLICES + 1) for start, end in zip([0, *ends], ends, strict=False)]
    edges = np.unique(np.concatenate(spans))

    def until_asked(sampling: Sampling) -> Iterator[Tally]:
        paths = _short_paths(timelines := _from_new(joint, asked)[0], sampling)
        for draws in sampling.replicates(paths * (timelines.events + 1)):
            yield {(b"", b""): _lives(joint, asked, paths, draws).reshape(draws.replicates, -1)}

    def lasting(draws: Draws) -> Tally:
        shares, left = np.zeros((draws.replicates, _SPANS, _SLICES)), 1.0
        for number, span in enumerate(spans):
            found = _lives(joint, span, int(draws.sampling.paths * left**0.5) + 8, draws)[:, 0]
            shares[:, number], left = found[:, -_SLICES:], found[:, _SLICES].mean()
            if not left:
                return {(b"", b""): shares.reshape(draws.replicates, -1)}
        raise LimitError("some simulated paths never failed.")

    def to_the_end(sampling: Sampling) -> Iterator[Tally]:
        return map(lasting, sampling.replicates(sampling.paths * _EVENTS))

    def in_each_slice() -> Floats:
        return _means(joint, "life", to_the_end, Simulated.FIRST_FAILURE)[b"", b""]

    def survival(times: Floats) -> tuple[Floats, Floats]:
        if np.isin(times, joint.request.at).all():
            values = _means(joint, ("reliability", *joint.request.at), until_asked, Simulated.RELIABILITY)[b"", b""]
            joint.request.sampling.ledger.unseen.add(Simulated.RELIABILITY)
            lasts, fails = _stepwise(asked, values.reshape(2, -1), times)
            return lasts, fails
        lasts = np.append(in_each_slice(), 0)[np.maximum(edges.searchsorted(times), 1) - 1]
        return lasts, 1 - lasts

    return ByCurve(survival, False, edges, known_mean=lambda: Decimal(float(np.diff(edges) @ in_each_slice())))
