"""A plain simulation of a system's file, one event at a time, with every copy, switch, timer and crew by itself.

It shares no code with relcalc. Times are in hours: "3h", "fixed(3h)" or "uniform(1h, 3h)".
"""

import random
import re
from functools import cache, partial
from math import ceil, inf

from by_events import estimate


@cache
def hours_in(text):
    return [float(number) for number in re.findall(r"([\d.]+)h", text)]


@cache
def drawing(text, is_fixed=False):
    """A function that draws such a time."""
    times = hours_in(text)
    if text.startswith("uniform"):
        return partial(random.uniform, *times)
    if text.startswith("fixed") or (is_fixed and "(" not in text):
        return lambda: times[0]
    return partial(random.expovariate, 1 / times[0])


def switch_ends(keys, now):
    if random.random() >= keys.get("switchover_success", 1):
        return inf
    return now + (drawing(keys["switchover"])() if "switchover" in keys else 0)


class World:
    """Everything that has a `due` time. The `parts` change then, and the `timers` only need a look."""

    def __init__(self, data):
        self.parts, self.timers = [], []
        self.top = System(data, self)

    def spells(self):
        """(start, end, is_down) without end."""
        now, clocks = 0.0, self.parts + self.timers
        while True:
            is_up, start, now = self.top.is_up(now), now, inf
            for clock in clocks:
                if start < clock.due < now:
                    now = clock.due
            yield start, now, not is_up
            for part in self.parts:
                if part.due <= now + 1e-9:
                    part.fire(now)


class Unit:
    def __init__(self, keys, world, pool=None, priority=0, share=1):
        self.pool, self.priority, self.share, self.up = pool, priority, share, True
        self.life, self.repair = drawing(keys["failure"]), drawing(keys["repair"]) if "repair" in keys else lambda: inf
        self.every, self.due = sum(hours_in(keys.get("test_every", ""))), self.life() / share
        world.parts.append(self)

    def fire(self, now):
        self.up = not self.up
        if self.up:
            self.due = now + self.life() / self.share
        else:
            self.work = self.repair()
            self.due = inf if self.pool else (ceil(now / self.every) * self.every if self.every else now) + self.work
        if self.pool:
            self.pool.changed(self, now)

    def is_up(self, now):
        return self.up


class Pool:
    def __init__(self, crews):
        self.crews, self.failed = crews, []

    def changed(self, unit, now):
        self.failed.remove(unit) if unit.up else self.failed.append(unit)
        self.failed.sort(key=lambda each: -each.priority)
        for place, each in enumerate(self.failed):
            if place < self.crews and each.due == inf:
                each.due = now + each.work
            elif place >= self.crews and each.due < inf:
                each.work, each.due = each.due - now, inf


class Window:
    def __init__(self, keys, world):
        (self.every,), (self.lasts,), (self.due,) = (hours_in(keys[key]) for key in ("every", "lasts", "offset"))
        self.up = True
        world.parts.append(self)

    def fire(self, now):
        self.up = not self.up
        self.due += self.every - self.lasts if self.up else self.lasts

    def is_up(self, now):
        return self.up


class Timer:
    def __init__(self, world, ends):
        self.ends, self.due, self.is_running = ends, inf, False
        world.timers.append(self)

    def has_run_out(self, is_up, now):
        if is_up == self.is_running:
            self.is_running, self.due = not is_up, inf if is_up else self.ends(now)
        return self.due <= now + 1e-9


class Copies:
    def __init__(self, copies, keys, world, common_cause):
        self.copies, self.keys, self.common_cause = copies, keys, common_cause
        self.serving, self.culprit, self.due = copies[: keys["need"]], None, inf
        world.timers.append(self)

    def is_up(self, now):
        up, need = [copy for copy in self.copies if copy.is_up(now)], self.keys["need"]
        if self.culprit in up or self.due <= now + 1e-9:
            self.culprit, self.due = None, inf
        lost, vacant = [copy for copy in self.serving if copy not in up], need - len(self.serving)
        if lost or vacant:
            idle = [copy for copy in up if copy not in self.serving]
            random.shuffle(idle)
            self.serving = ([copy for copy in self.serving if copy in up] + idle)[:need]
            if lost and len(idle) > vacant and not self.culprit and (ends := switch_ends(self.keys, now)) > now:
                self.culprit, self.due = lost[0], ends
        return len(up) >= need and not self.culprit and (not self.common_cause or self.common_cause.up)


class System:
    def __init__(self, data, world):
        crews = data.get("crews", {})
        pools = {name: Pool(size) for name, size in (crews.items() if isinstance(crews, dict) else [(None, crews)])}
        self.blocks = {name: block_of(keys, world, pools) for name, keys in data["blocks"].items()}
        self.groups, self.top = data.get("groups", {}), compiled(data.get("up") or " and ".join(self.blocks))
        self.switches, self.rides = {}, {}
        self.values = {"atleast": lambda k, *operands: sum(operands) >= k}
        for name, keys in (data["blocks"] | self.groups).items():
            if "failover" in keys:
                self.switches[name] = Timer(world, lambda now, keys=keys: switch_ends(keys, now))
            if "ride_through" in keys:
                self.rides[name] = Timer(world, lambda now, keys=keys: now + drawing(keys["ride_through"], True)())

    def is_up(self, now):
        up, rides = self.values, self.rides
        for name, block in self.blocks.items():
            up[name] = not rides[name].has_run_out(block.is_up(now), now) if name in rides else block.is_up(now)
        for name, group in self.groups.items():
            if "failover" in group:
                first, second = group["failover"]
                first, second = compiled(first)(up), compiled(second)(up)
                up[name] = (self.switches[name].has_run_out(first, now) and second) or first
            else:
                up[name] = compiled(group["up"])(up)
            if name in rides:
                up[name] = not rides[name].has_run_out(up[name], now)
        return self.top(up)


@cache
def compiled(text):
    """A formula as a function of its names' values."""
    return eval("lambda up: " + re.sub(r"\b(?!(?:and|or|not)\b)[a-z_]\w*", r"up['\g<0>']", text))


def block_of(keys, world, pools):
    beta, has_switch = keys.get("common_cause", 0), "switchover" in keys or "switchover_success" in keys

    def one():
        if "blocks" in keys:
            return System(keys, world)
        if "every" in keys:
            return Window(keys, world)
        pool = None if has_switch or "test_every" in keys or "repair" not in keys else pools.get(keys.get("crew"))
        return Unit(keys, world, pool, keys.get("repair_priority", 0), 1 - beta)

    if "count" not in keys:
        return one()
    return Copies([one() for _ in range(keys["count"])], keys, world, beta and Unit(keys, world, share=beta))


def long_run(data, hours, batches=20):
    """The unavailability and the outages a year, each with its standard error."""
    down, outages, was_down = [0.0] * batches, [0] * batches, False
    for start, end, is_down in World(data).spells():
        if (batch := int(start / hours * batches)) >= batches:
            break
        if is_down:
            down[batch] += end - start
            outages[batch] += not was_down
        was_down = is_down
    span = hours / batches
    return estimate(each / span for each in down), estimate(each * 8760 / span for each in outages)


def from_new(data, hours, paths):
    """At that time: the unavailability, the unreliability and the mean unavailability so far; and the first failure."""
    rows = []
    for _ in range(paths):
        first, downtime = inf, 0
        for start, end, is_down in World(data).spells():
            if is_down:
                first, downtime = min(first, start), downtime + max(min(end, hours) - start, 0)
            if start <= hours < end:
                is_down_then = is_down
            if end > hours and first < inf:
                break
        rows.append((is_down_then, first <= hours, downtime / hours, first))
    return [estimate(column) for column in zip(*rows, strict=True)]
