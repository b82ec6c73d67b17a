"""Plain simulations that follow each unit, one event at a time. They share no code with relcalc."""

import math
import random
import statistics
from collections import deque

NEVER = math.inf


def estimate(values):
    """The mean, and its standard error."""
    mean = statistics.fmean(values := list(values))
    return mean, math.sqrt(math.fsum((value - mean) ** 2 for value in values) / (len(values) - 1) / len(values))


def agrees(found, key, mean_and_error):
    """Within four standard errors of both simulations, which must be small enough to show a fault."""
    low, high = (found.get("confidence_intervals") or {}).get(key, (0, 0))
    error = math.hypot(mean_and_error[1], (high - low) / 4)
    assert error < 0.03 * found[key]
    return abs(found[key] - mean_and_error[0]) < 4 * error


def share_down(spells, hours, batches=20):
    """`spells` gives (start, end, is_down) without end."""
    down = [0.0] * batches
    for start, end, is_down in spells:
        if start >= hours * batches:
            break
        down[int(start / hours)] += (end - start) * is_down
    return estimate(each / hours for each in down)


def down_at(spells, hours):
    """Whether it is down then, and whether it has been."""
    has_failed = False
    for start, end, is_down in spells:
        has_failed |= is_down and end > start
        if end > hours:
            break
    return is_down, has_failed


def fleet(n, k, life, repair, crews):
    now, due, is_up, waiting = 0.0, [life() for _ in range(n)], [True] * n, deque()
    while True:
        unit = due.index(min(due))
        yield now, due[unit], sum(is_up) < k
        now, is_up[unit] = due[unit], not is_up[unit]
        if is_up[unit]:
            due[unit] = now + life()
            if waiting:
                due[waiting.popleft()] = now + repair()
        elif n - sum(is_up) <= crews:
            due[unit] = now + repair()
        else:
            due[unit] = NEVER
            waiting.append(unit)


def standby(n, k, mean_life, repair, switch, success):
    """Cold standbys."""
    now, mended, culprit, switched = 0.0, {}, None, NEVER
    while True:
        working = [unit for unit in range(n) if unit not in mended]
        fails = now + random.expovariate(min(len(working), k) / mean_life) if working else NEVER
        then = min(fails, switched, *mended.values())
        yield now, then, len(working) < k or culprit is not None
        now = then
        if now == fails:
            mended[working[0]] = now + repair()
            if culprit is None and len(working) > k:
                culprit, switched = working[0], now + switch() if random.random() < success else NEVER
        elif now == switched:
            culprit, switched = None, NEVER
        else:
            del mended[unit := min(mended, key=mended.get)]
            if unit == culprit:
                culprit, switched = None, NEVER


def proof_tested(mean_life, every, repair, offset=0.0):
    now = 0.0
    while True:
        fails = now + random.expovariate(1 / mean_life)
        mended = offset + max(math.ceil((fails - offset) / every), 0) * every + repair()
        yield now, fails, False
        yield fails, mended, True
        now = mended


def in_parallel(first, second):
    now, one, other = 0.0, next(first), next(second)
    while True:
        then = min(one[1], other[1])
        yield now, then, one[2] and other[2]
        now, one, other = then, next(first) if one[1] == then else one, next(second) if other[1] == then else other


def window_downtimes(spells, hours, windows):
    down = [0.0] * windows
    for start, end, is_down in spells:
        if start >= hours * windows:
            break
        for window in range(int(start / hours), min(int(end / hours) + 1, windows)) if is_down else ():
            down[window] += min(end, (window + 1) * hours) - max(start, window * hours)
    return down
