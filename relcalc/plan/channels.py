"""A channel of a safety function: independent parts in series, one for each way in which its failures are found."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from relcalc.core.batches import PerPoint, agreed
from relcalc.core.frozen import frozen
from relcalc.core.units import ZERO
from relcalc.plan.delay import Delay
from relcalc.plan.formula import Formula, Term
from relcalc.plan.gates import GateBuilder
from relcalc.plan.leaves import Tested, Unit
from relcalc.plan.nodes import TOP, Block, CommonCause, Diagram, Node


@frozen
class Detected(Unit):
    """The failures of a tested block that show at once. They are taken to trip the plant, so PFH leaves them out."""


NEVER_FAILING = Detected(Delay(ZERO))
"""A tested block with a rate of zero: it needs no schedule, and still has a PFDavg."""


@frozen
class Channel(Diagram):
    """Its blocks are its parts. A vote is over whole channels, so unlike parts of two channels fail it together."""

    @classmethod
    def of(cls, parts: Mapping[str, Detected | Tested]) -> "Channel":
        failing = {name: part for name, part in parts.items() if agreed(part.failure.rate)} or {"idle": NEVER_FAILING}
        builder, names = GateBuilder(len(failing)), tuple(Term("name", name=name) for name in failing)
        function = builder.function(builder.at_least(1, list(range(len(failing)))))
        formula = Formula(Term("and", names, need=len(names)), {}, failing.keys(), False, {})
        blocks = {name: Block(part, name) for name, part in failing.items()}
        return cls(blocks, function.gates, {TOP: function.top}, formula)

    def share(self, of_hidden: PerPoint, of_detected: PerPoint) -> "Channel":
        """The channel that has only these shares of its failures."""
        parts = {
            name: replace(part, failure=part.failure.share(of_detected if isinstance(part, Detected) else of_hidden))
            for name, part in self.parts
            if isinstance(part, Detected | Tested)
        }
        return replace(Channel.of(parts), warnings=self.warnings)

    def with_common_cause(self, beta: PerPoint, beta_detected: PerPoint, vote: Callable[[Node], Node]) -> Node:
        return CommonCause(self.share(beta, beta_detected), vote(self.share(1 - beta, 1 - beta_detected)))
