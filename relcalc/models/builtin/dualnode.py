"""Two nodes that each run their own function, and take over the other's when it fails."""

from collections.abc import Mapping
from typing import ClassVar

from pydantic import Field

from relcalc.core.batches import agreed
from relcalc.core.errors import Mistakes
from relcalc.core.frozen import frozen
from relcalc.core.records import LongRun
from relcalc.core.shapes import Shape
from relcalc.core.text import listed
from relcalc.models.schema.base import Model
from relcalc.models.schema.binding import Binding
from relcalc.models.schema.fields import Failure, Step, Text
from relcalc.plan.budget import StateBudget
from relcalc.plan.chain import Chain
from relcalc.plan.clocks import step_of
from relcalc.plan.delay import Delay
from relcalc.plan.leaves import ChainLeaf
from relcalc.plan.nodes import Node

_SWITCHING = ("activation", "failover", "failback")
# A node is Passive (starting), Active, Backing up or Failed.
_CAUSE_BY_STATE = {
    "AA": None,
    "AF": "failover",
    "FB": None,
    "PB": None,
    "AP": "activation",
    "PF": "activation",
    "PP": "activation",
    "FF": "both_failed",
}
# From each state to each next one: how many nodes can take the step, and its key.
_SIMPLIFIED = {
    "AA": {"FB": (2, "failure")},
    "FB": {"AA": (1, "repair"), "FF": (1, "failure_backup")},
    "FF": {"FB": (2, "repair")},
}
_ADVANCED = {
    "AA": {"AF": (2, "failure")},
    "AF": {"FB": (1, "failover"), "AP": (1, "repair"), "FF": (1, "failure")},
    "FB": {"PB": (1, "repair"), "FF": (1, "failure_backup")},
    "PB": {"AP": (1, "failback"), "FB": (1, "failure_passive"), "PF": (1, "failure_backup")},
    "AP": {"AA": (1, "activation"), "AF": (1, "failure_passive"), "PF": (1, "failure")},
    "PF": {"AF": (1, "activation"), "PP": (1, "repair"), "FF": (1, "failure_passive")},
    "PP": {"AP": (2, "activation"), "PF": (2, "failure_passive")},
    "FF": {"PF": (2, "repair")},
}


class DualNode(Model, init=False):
    """Two nodes that back each other up.

    Each node runs its own function and takes over the other's when it fails. The system is up while both
    functions run. Nodes fail independently, and both can be in repair at once. The
    simplified variant assumes that starting and switching take no time.
    """

    variants: ClassVar[tuple[str, ...]] = ("simplified", "advanced")

    model: Text = Field("dualnode", description="The kind of model.")
    failure: Failure = Field(description="λA, failure of an active node (2/yr, or 6mo).")
    failure_passive: Failure | None = Field(None, description="λP, failure of a starting node. Default: failure.")
    failure_backup: Failure | None = Field(None, description="λB, failure of a node backing up. Default: failure.")
    repair: Step = Field(description="μ, repair of a node (12h, or 2/d).")
    activation: Step | None = Field(None, description="γ, start of a repaired node (3min).")
    failover: Step | None = Field(None, description="δ, taking over the other's function (3min).")
    failback: Step | None = Field(None, description="θ, handing it back (3min).")

    def default_variant(self) -> str:
        return "simplified" if self.activation is None else "advanced"

    def check(self, mistakes: Mistakes) -> None:
        missing = [f"`{key}`" for key in _SWITCHING if not self.given(key)]
        if missing and (len(missing) < len(_SWITCHING) or self.chosen_variant == "advanced"):
            mistakes.add(f"the advanced variant needs all three switching steps. Add {listed(missing)}.")
        super().check(mistakes)

    def compile(self, bind: Binding) -> Node:
        keys = ("failure", "failure_passive", "failure_backup", "repair", *_SWITCHING)
        given = {key: step for key in keys if (step := bind.optional_delay(self, key))}
        used = keys if self.chosen_variant == "advanced" else keys[: -len(_SWITCHING)]
        return _Nodes({key: given.get(key, given["failure"]) for key in used})


@frozen
class _Nodes(ChainLeaf):
    kind = "dualnode"
    state_legend = (
        "A state has a letter for each node: A is active, B is backing the other up, F has failed, and P is passive "
        "(repaired, and starting)."
    )
    steps: Mapping[str, Delay]
    """By key. The simplified variant has no switching steps."""

    @property
    def has_spare(self) -> bool:
        return True

    def shapes(self) -> Mapping[str, Shape]:
        return {key: step.shape for key, step in self.steps.items() if step.shape}

    def needs_only_means(self) -> bool:
        return "failover" not in self.steps

    def closed_form(self) -> LongRun | None:
        active, passive, backup, repair, *switching = (step.rate for step in self.steps.values())
        if not switching:
            both_failed = active * backup
            return LongRun.from_weights(
                repair * (repair + 2 * active), 2 * repair * both_failed, {"both_failed": both_failed}
            )
        if not agreed(active):
            return LongRun.never_down("failover", "activation", "both_failed")
        if self.shapes():
            return None
        start, failover, failback = switching
        # X, S, Y and Ψ of Rahman and Kondrateva (docs/solve-a-markov-model.md), then each state's weight against PP.
        x = backup * passive + (backup + repair) * (backup + failback)
        s = repair + active + passive + start
        y = (passive + start) * s
        leave_pb = passive + backup + failback
        psi = active * (s + failover) * x + failover * backup * (passive + start) * (leave_pb + repair)
        ap = 2 * start / (active + passive + start) * (1 + y * (x + failback * failover) / psi)
        pf = 2 * (passive + start) / repair
        af = 2 * start * y * x / (repair * psi)
        ff = pf / (2 * repair) * (passive + start * s * (active * x + backup * failover * leave_pb) / psi)
        pb = 2 * start * failover * y / psi
        aa = start * ap / (2 * active)
        fb = pb * leave_pb / repair
        flow = (backup + failback) * pb + 2 * active * aa + backup * fb
        return LongRun.from_weights(aa + fb + pb, flow, {"failover": af, "activation": ap + pf + 1, "both_failed": ff})

    def chain(self, budget: StateBudget) -> Chain:
        table = _ADVANCED if "failover" in self.steps else _SIMPLIFIED
        moves = [
            (state, target, nodes * self.steps[key].rate, step_of(key, self.steps[key]))
            for state, targets in table.items()
            for target, (nodes, key) in targets.items()
        ]
        return Chain.from_names({state: _CAUSE_BY_STATE[state] for state in table}, moves)
