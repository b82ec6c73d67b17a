"""Several alike copies of a block, of which some must be up: side by side, or as standbys behind a switch."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Annotated, Any

from pydantic import Field, PlainSerializer

from relcalc.core import limits
from relcalc.core.batches import PerPoint
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.errors import LimitError, Mistakes
from relcalc.core.units import ZERO, Quantity
from relcalc.models.builtin import unit
from relcalc.models.builtin.element import Element
from relcalc.models.builtin.pool import with_common_cause
from relcalc.models.builtin.standby import standbys_of, switch_of
from relcalc.models.schema.base import Model
from relcalc.models.schema.binding import AS_WRITTEN, Binding
from relcalc.models.schema.fields import ALL, Capacity, Count, Failure, Need, Probability, Step
from relcalc.models.schema.wording import ModelNote
from relcalc.models.system.kinds import COPIES_KEYS, SWITCH_KEYS
from relcalc.models.system.levels import exact_share
from relcalc.plan.channels import Channel
from relcalc.plan.leaves import Window, leaves_of
from relcalc.plan.nodes import Node, Replicas, Timeless
from relcalc.plan.standbys import Switched


class Copies(Model, init=False):
    """The keys that any block may have beside its own."""

    model: str = Field("copies", description="The kind of model.")
    count: Count = Field(1, description="How many independent copies there are.")
    need: Need | None = Field(None, description='How many of them must be up: a number, or "all".')
    capacity: Capacity | None = Field(None, description="The share of the demand that it, or each copy, can carry.")
    common_cause: Probability | None = Field(None, description="β, the share of failures that take all the copies.")
    common_cause_detected: Probability | None = Field(
        None, description="β for the failures that diagnostics detect. Default: common_cause."
    )
    switchover: Step | None = Field(
        None, description="Makes the spare copies standbys, which take so long to take over."
    )
    switchover_success: Probability | None = Field(None, description="The chance that a standby does take over.")
    failure_standby: Failure | None = Field(None, description="The failure of a standby; 0 if it is cold.")
    block: Annotated[Any, PlainSerializer(lambda _: None)] = Field(description="The model of one copy.")

    @property
    def needed(self) -> int:
        if self.need is None:
            return 1
        return self.need if isinstance(self.need, int) else self.count

    @property
    def shared_load(self) -> Fraction | None:
        """What each copy carries. None where they add up to no level between up and down."""
        each = exact_share(self.capacity) if self.capacity and self.given("count") else None
        return None if each is None or (each * self.needed >= 1 and not self.block.has_levels) else each

    @property
    def has_levels(self) -> bool:
        return self.shared_load is not None or self.block.has_levels

    def less(self, copies: int) -> "Copies":
        """If fewer are left than it needs, it is for its system to count it as down."""
        keys = {key: getattr(self, key) for key in self.model_fields_set}
        keys.update(count=self.count - copies, need=min(self.needed, self.count - copies))
        return Copies.model_construct(**keys)

    def caption(self, name: str) -> str:
        if self.capacity:
            return f"{name} ({f'{self.count:,} x ' * self.given('count')}{float(100 * self.capacity.value):.4g}%)"
        return f"{name} ({self.needed:,} of {self.count:,})" if self.count > 1 else name

    def inputs(self) -> dict[str, Any]:
        return {**self.block.inputs(), **{key: value for key, value in super().inputs().items() if key in COPIES_KEYS}}

    def check(self, mistakes: Mistakes) -> None:
        self._check_kind_of_block(mistakes)
        if self.count > limits.ELEMENTS:
            raise LimitError(f"count = {self.count:,} is past the limit of {limits.ELEMENTS:,} copies.")
        if self.given("capacity") and self.count > limits.FLEET:
            raise LimitError(
                f"{self.count:,} copies with a capacity are past the limit of {limits.FLEET:,}. Pool some."
            )
        if self.count > 1 and not (self.given("need") or self.given("capacity")):
            mistakes.add(
                f'how many of the {self.count:,} copies must be up? Add need = 1 if any one will do, or need = "{ALL}" '
                "if each one matters.",
                "count",
            )
        elif self.needed > self.count:
            fix = f"Lower it to {self.count:,} or less." if self.given("count") else "Add count, the number of copies."
            mistakes.add(f"{self.needed:,} copies cannot be up out of {self.count:,}. {fix}", "need")
        elif not self.given("count"):
            for key in filter(self.given, ("common_cause", "common_cause_detected", *SWITCH_KEYS)):
                mistakes.add(f"{key} is about a block's copies. Add count and need, as in count = 2, need = 1.", key)

    def _check_kind_of_block(self, mistakes: Mistakes) -> None:
        block = self.block
        if self.given("common_cause") and not (isinstance(block, Element) and not block.every):
            mistakes.add(
                "common_cause splits the failures of a simple block. Give this one's as a block of its own, in series.",
                "common_cause",
            )
        # A block with mistakes of its own has a stand-in, without any key.
        if self.given("common_cause_detected") and block.model_fields_set and not block.given("diagnostic_coverage"):
            mistakes.add("no failure is detected without diagnostic_coverage. Add it.", "common_cause_detected")
        if self.given("capacity") or block.has_levels:
            for key in filter(self.given, SWITCH_KEYS):
                mistakes.add(
                    f"copies behind a switch are only up or down, so {key} goes with no capacity or other level. "
                    "Put that on a group around them.",
                    key,
                )
        if not isinstance(block, Element):
            return
        if block.failure and block.failure.shape:
            for key in filter(self.given, ("common_cause", *SWITCH_KEYS)):
                mistakes.add(unit.needs_a_rate(key), key)
        for key in filter(self.given, SWITCH_KEYS):
            if block.every or block.test_every or block.probability or block.reliability:
                mistakes.add(f"{key} needs a block whose failures come at random and show at once. Remove it.", key)
            elif key == "switchover" and unit.is_timeless(block):
                mistakes.add("an availability alone does not say how often a switch is needed. Add mttr.", key)
            elif (
                key == "failure_standby"
                and unit.is_timeless(block)
                and self.failure_standby
                and self.failure_standby.rate
            ):
                mistakes.add("an availability alone says nothing of times. Add mttr.", key)

    def total_cost(self, bind: Binding = AS_WRITTEN) -> PerPoint | None:
        cost = self.block.total_cost(bind)
        return None if cost is None else cost * self.count

    def mission(self) -> Quantity | None:
        mission: Quantity | None = self.block.mission()
        return mission

    def compile(self, bind: Binding) -> Node:
        node = self._node(bind)
        return replace(node, notes=[*node.notes, *notes]) if (notes := list(self._notes(node))) else node

    def _notes(self, node: Node) -> Iterator[Diagnostic]:
        """On defaults that are probably not what was meant."""
        if self.needed < self.count and any(isinstance(leaf, Window) for leaf in leaves_of(node)):
            yield ModelNote.SHARED_WINDOW(count=self.count)
        if self.common_cause_detected and not self.common_cause:
            yield ModelNote.ONLY_DETECTED_CAUSE()
        inner = self.block
        has_cause = getattr(inner, "common_cause", None) or "common_cause" in getattr(inner, "parameters", ())
        if self.count > 1 and has_cause:
            yield ModelNote.INNER_COMMON_CAUSE(count=self.count, kind=inner.kind())

    def _node(self, bind: Binding) -> Node:
        copy, count, need = self.block.node(bind), int(self.count), int(self.needed)
        beta = bind.optional_probability(self, "common_cause")
        if isinstance(copy, Channel) and (beta is not None or self.common_cause_detected):
            hidden = ZERO if beta is None else beta
            detected = self.common_cause_detected.value if self.common_cause_detected else hidden
            return copy.with_common_cause(hidden, detected, lambda each: Replicas(each, count, need, self.shared_load))
        if not any(map(self.given, SWITCH_KEYS)):
            return with_common_cause(copy, beta, lambda each, _: Replicas(each, count, need, self.shared_load))
        switch, standing_by = switch_of(self, bind), bind.optional_delay(self, "failure_standby")
        if not isinstance(self.block, Element):
            return Switched(copy, count, need, switch, standing_by)
        node = standbys_of(unit.unit_of(self.block, bind), count, need, switch, standing_by, beta)
        return replace(Timeless(node) if isinstance(copy, Timeless) else node, warnings=copy.warnings)


def one_of(block: Model) -> Model:
    """One of its copies, or else itself."""
    return one_of(block.block) if isinstance(block, Copies) else block
