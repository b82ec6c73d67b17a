"""A system with levels by brute force: every unit has a bit, and every combination of bits is a state.

It reads the same data as relcalc, with formulas as nested tuples, and follows the rules of
docs/model-a-system.md literally.
"""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import numpy as np
from scipy.linalg import expm


def text_of(formula):
    if isinstance(formula, str):
        return formula
    kind, *operands = formula
    if kind in ("and", "or"):
        return "(" + f" {kind} ".join(map(text_of, operands)) + ")"
    return f"{kind}({', '.join(text_of(each) if not isinstance(each, int) else str(each) for each in operands)})"


def as_data(table):
    """With its formulas as text."""
    if not isinstance(table, dict):
        return table
    return {key: text_of(value) if key == "up" else as_data(value) for key, value in table.items()}


def share(table, key):
    return fraction_of(table.get(key, "100%"))


@cache
def fraction_of(percentage):
    return Fraction(percentage.removesuffix("%")) / 100


def units_of(system, path=()):
    """The path of each unit, with its rates of failure and repair, or its window."""
    for name, block in system["blocks"].items():
        beta = float(share(block, "common_cause")) if "common_cause" in block else 0
        for copy in range(block.get("count", 1)):
            if "blocks" in block:
                yield from units_of(block, (*path, name, copy))
            elif "every" in block:
                yield (*path, name, copy), block
            else:
                yield (*path, name, copy), (float(block["failure"][:-2]) * (1 - beta), float(block["repair"][:-2]))
        if beta:
            yield (*path, name, "cause"), (float(block["failure"][:-2]) * beta, float(block["repair"][:-2]))


def level_of(system, failed, path=(), service=None):
    out = dict(entry.partition(":")[::2] for entry in system.get("without", ()))
    levels = {}

    def named(name):
        table = system["blocks"].get(name) or system["groups"][name]
        if name in system["blocks"]:
            left = range(table.get("count", 1) - int(out.get(name) or 0))
            homes = [(*path, name, copy) for copy in left]
            each = [level_of(table, failed, home) if "blocks" in table else int(home not in failed) for home in homes]
        else:
            each = [value(table["up"])]
        need = table.get("need", 1)
        if out.get(name) == "" or (*path, name, "cause") in failed or sum(x > 0 for x in each) < need:
            level = 0
        else:
            level = min(share(table, "capacity") * sum(each), 1) if "capacity" in table else sorted(each)[-need]
        return 1 - share(table, "impact") * (1 - level) if "impact" in table else Fraction(level)

    def value(formula):
        if isinstance(formula, str):
            if formula not in levels:
                levels[formula] = named(formula)
            return levels[formula]
        kind, *operands = formula
        if kind == "atleast":
            return sorted(map(value, operands[1:]))[-operands[0]]
        return min({"and": min, "or": max, "sum": sum}[kind](map(value, operands)), 1)

    services = system.get("services", {})
    if service or "up" in system or not services:
        return value(services[service]["up"] if service else system.get("up", ("and", *system["blocks"])))
    weights = [each.get("weight", 1) for each in services.values()]
    return sum(weight * value(each["up"]) for weight, each in zip(weights, services.values(), strict=True)) / sum(
        weights
    )


class States:
    """Of the units that fail at random. `down` are others, which are down throughout."""

    def __init__(self, system, service=None, down=()):
        self.rates = {path: rates for path, rates in units_of(system) if isinstance(rates, tuple)}
        self.failed = [
            frozenset(path for path, bit in zip(self.rates, bits, strict=True) if bit)
            for bits in product((0, 1), repeat=len(self.rates))
        ]
        self.level = {failed: level_of(system, failed | set(down), service=service) for failed in self.failed}
        self.loss = np.array([float(1 - level) for level in self.level.values()])
        self.chance = self.chances(math.inf)
        self.blocks = list(system["blocks"])

    def chances(self, hours):
        down = {path: lam / (lam + mu) * -math.expm1(-(lam + mu) * hours) for path, (lam, mu) in self.rates.items()}
        return np.array(
            [math.prod(q if path in failed else 1 - q for path, q in down.items()) for failed in self.failed]
        )

    def unavailability(self, failing=None):
        """With only the blocks in `failing` able to fail."""
        kept = frozenset(path for path in self.rates if failing is None or path[0] in failing)
        loss = dict(zip(self.failed, self.loss.tolist(), strict=True))
        return float(self.chance @ [loss[failed & kept] for failed in self.failed])

    def levels(self):
        found = dict.fromkeys(sorted(self.level.values(), reverse=True), 0)
        for failed, chance in zip(self.failed, self.chance, strict=True):
            found[self.level[failed]] += chance
        return found

    def generator(self):
        number, rates = {failed: place for place, failed in enumerate(self.failed)}, np.zeros((len(self.failed),) * 2)
        for failed, (path, (lam, mu)) in product(self.failed, self.rates.items()):
            rates[number[failed], number[failed ^ {path}]] = mu if path in failed else lam
        return rates - np.diag(rates.sum(axis=1))

    def flow(self):
        full = self.loss == 0
        return float(self.chance[full] @ self.generator()[np.ix_(full, ~full)].sum(axis=1))

    def first_failure(self):
        full = self.loss == 0
        return np.linalg.solve(-self.generator()[np.ix_(full, full)], np.ones(full.sum()))[0]

    def reliability(self, hours):
        full = self.loss == 0
        return expm(self.generator()[np.ix_(full, full)] * hours)[0].sum()

    def shapley(self):
        count = len(self.blocks)
        worth = {
            frozenset(some): self.unavailability(some)
            for size in range(count + 1)
            for some in combinations(self.blocks, size)
        }
        return {
            name: sum(
                (worth[others | {name}] - worth[others]) / (count * math.comb(count - 1, len(others)))
                for others in worth
                if name not in others
            )
            for name in self.blocks
        }


class Queues(States):
    """Of a system whose own simple blocks share one crew: a state has the order of their failures."""

    def __init__(self, system, service=None):
        self.blocks, self.rates = list(system["blocks"]), dict(units_of(system))
        for name, _, copies in (entry.partition(":") for entry in system.get("without", ())):
            left = system["blocks"].get(name, {}).get("count", 1) - int(copies or 1)
            self.rates = {path: rates for path, rates in self.rates.items() if path[:2] != (name, left)}
        queued = {path for path in self.rates if len(path) == 2 and path[1] != "cause"}
        states, moves = [()], {}
        for state in states:
            first = next((path for path in state if path in queued), None)
            for path, (lam, mu) in self.rates.items():
                if path in state and path in queued and path != first:
                    continue
                failed = [each for each in state if each != path] if path in state else [*state, path]
                target = (*(each for each in failed if each in queued), *sorted(set(failed) - queued, key=str))
                states += [target] * (target not in states)
                moves[states.index(state), states.index(target)] = mu if path in state else lam
        self.failed, self.moves = list(map(frozenset, states)), np.zeros((len(states),) * 2)
        self.moves[tuple(np.array(list(moves)).T)] = list(moves.values())
        self.level = {failed: level_of(system, failed, service=service) for failed in self.failed}
        self.loss = np.array([float(1 - self.level[failed]) for failed in self.failed])
        self.chance = np.linalg.solve((self.generator() + 1).T, np.ones(len(states)))

    def generator(self):
        return self.moves - np.diag(self.moves.sum(axis=1))

    def chances(self, hours):
        return expm(self.generator() * hours)[0]
