"""The simulator's events a second beside a plain SimPy model of the dual node: python benchmarks/against_simpy.py

Both follow the dual node with fixed times through years, and add up each one's downtime. An event is a change of state.
"""

import random
import sys
import time

import numpy as np
import simpy
from timing import DUAL_NODE

import relcalc
from relcalc.evaluate.request import Request
from relcalc.solvers.simulation.sampling import Sampling
from relcalc.solvers.simulation.windows import replicated_shares

YEAR = 8760.0
FIXED = {"repair": 12.0, "activation": 0.05, "failover": 0.05, "failback": 0.05}
FAILURES = {"A": 2 / YEAR, "P": 1 / YEAR, "B": 3 / YEAR}
AFTER = {"repair": "P", "activation": "A", "failover": "B", "failback": "A", "failure": "F"}
# By a node's own state, and the other's.
SWITCHES = {"AF": "failover", "BP": "failback", "PA": "activation", "PP": "activation", "PF": "activation"}
AIM = 30


class DualNode:
    def __init__(self, env: simpy.Environment) -> None:
        self.env, self.nodes, self.events, self.downtime = env, ["A", "A"], 0, 0.0

    def steps(self):
        for node, (own, other) in enumerate([self.nodes, self.nodes[::-1]]):
            if own == "F":
                yield node, "repair"
                continue
            yield node, "failure"
            if own + other in SWITCHES:
                yield node, SWITCHES[own + other]

    def timer(self, node: int, step: str) -> simpy.Timeout:
        return self.env.timeout(FIXED[step] if step in FIXED else random.expovariate(FAILURES[self.nodes[node]]))

    def run(self):
        timers = {}
        while True:
            timers = {key: timers.get(key) or self.timer(*key) for key in self.steps()}
            began = self.env.now
            ended = yield self.env.any_of(timers.values())
            if self.nodes != ["A", "A"] and "B" not in self.nodes:
                self.downtime += self.env.now - began
            node, step = next(key for key, timer in timers.items() if timer in ended)
            self.nodes[node] = AFTER[step]
            timers = {key: timer for key, timer in timers.items() if key[0] != node}
            self.events += 1


def with_simpy(years: int) -> tuple[float, float, float]:
    """Events a year, minutes of downtime a year, and seconds taken."""
    random.seed(0)
    env, start = simpy.Environment(), time.process_time()
    model = DualNode(env)
    env.process(model.run())
    env.run(years * YEAR)
    return model.events / years, model.downtime * 60 / years, time.process_time() - start


def with_relcalc(years: int) -> tuple[float, float]:
    """Minutes of downtime a year, and seconds taken, with the warm-up that finds the long run."""
    model = relcalc.load(DUAL_NODE, {step: f"fixed({hours}h)" for step, hours in FIXED.items()})
    sampling = Sampling(samples=years)
    evaluator, start = model.evaluator(Request(sampling=sampling)), time.process_time()
    shares = np.concatenate(replicated_shares(evaluator.sampler(YEAR), sampling, years, 0))
    return float(shares.mean()) * YEAR * 60, time.process_time() - start


def main() -> int:
    few, many = 20_000, 1_000_000
    events, their_minutes, their_seconds = with_simpy(few)
    our_minutes, our_seconds = with_relcalc(many)
    theirs, ours = events * few / their_seconds, events * many / our_seconds
    print(f"SimPy    {theirs:12,.0f} events a second, {their_minutes:.1f} min of downtime a year")
    print(f"relcalc  {ours:12,.0f} events a second, {our_minutes:.1f} min of downtime a year")
    print(f"relcalc / SimPy  {ours / theirs:.0f}x  (at least {AIM}x){'' if ours >= AIM * theirs else '  MISSED'}")
    # SimPy's years give the downtime to about 2%.
    if abs(their_minutes / our_minutes - 1) > 0.06:
        sys.exit("the two models do not agree")
    return 0 if ours >= AIM * theirs else 1


if __name__ == "__main__":
    sys.exit(main())
