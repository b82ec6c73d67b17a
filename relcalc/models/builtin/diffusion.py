"""A pool whose count of failed servers rises and falls at constant rates."""

import math
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import ClassVar

import numpy as np
from pydantic import Field

from relcalc.core import limits, readable
from relcalc.core.batches import PerPoint, agreed, doubles, ever, pointwise
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.errors import LimitError, Mistakes
from relcalc.core.frozen import frozen
from relcalc.core.records import LongRun
from relcalc.core.text import listed
from relcalc.core.units import ONE
from relcalc.models.schema.base import Model
from relcalc.models.schema.binding import AS_WRITTEN, Binding
from relcalc.models.schema.fields import Count, ExponentialStep, Failure, Probability, Text
from relcalc.models.schema.wording import ModelWarning
from relcalc.plan.budget import StateBudget
from relcalc.plan.chain import Chain, point_mass
from relcalc.plan.leaves import ChainLeaf
from relcalc.plan.stack import graph_of
from relcalc.solvers.decimals import expm1, log1p

_CAUSE = "too_many_failed"
_TOLERATED = Decimal("0.1")


class Diffusion(Model, init=False):
    """A large pool of servers, as a random walk of the failed share.

    The failed count rises at λ and falls at μ. Both are constant, and are for the whole pool: for rates per
    server, use kofn. The pool starts with none failed. The approximate variant is the paper's diffusion, and is
    good only where λ is near μ; the exact one is the birth-death chain.
    """

    variants: ClassVar[tuple[str, ...]] = ("approximate", "exact")

    model: Text = Field("diffusion", description="The kind of model.")
    n: Count = Field(description="N, the number of servers.")
    failure: Failure = Field(description="λ, failures in the whole pool (0.8/h).")
    repair: ExponentialStep = Field(description="μ, repairs in the whole pool (1/h).")
    fail_at: Probability = Field(description="y1, the failed share from which the pool is down (10%).")
    shutdown_at: Probability | None = Field(None, description="y2, the share at which no more fail. Default: 100%.")

    def check(self, mistakes: Mistakes) -> None:
        if not self.fail_at.value:
            mistakes.add("the pool would be down with none failed. Give a share above 0, such as 10%.", "fail_at")
        if self.shutdown_at and self.shutdown_at.value < self.fail_at.value:
            mistakes.add(f"this is below `fail_at`. Give {self.fail_at.typed} or more.", "shutdown_at")
        if self.n > limits.ELEMENTS:
            raise LimitError(f"n = {self.n:,} is past the limit of {limits.ELEMENTS:,} servers.")
        super().check(mistakes)

    def compile(self, bind: Binding) -> "_RandomWalk":
        return _RandomWalk(
            self.n,
            bind.delay(self.failure, "failure").rate,
            bind.delay(self.repair, "repair").rate,
            (self.fail_at.value, self.shutdown_at.value if self.shutdown_at else ONE),
            borrowed=None if self.chosen_variant == "exact" else ("approximate", "exact"),
        )

    def warnings(self, bind: Binding = AS_WRITTEN) -> Iterator[Diagnostic]:
        walk = self.compile(bind)
        if not (walk.borrowed and agreed(walk.failure)):
            return
        pairs = zip(("up", "down"), walk.mean_times(is_exact=False), walk.mean_times(is_exact=True), strict=True)
        far_off = [
            f"the exact mean {side} time is {readable.number(exact, 4)} h, not {readable.number(approximate, 4)} h"
            for side, approximate, exact in pairs
            if ever(abs(approximate - exact) > _TOLERATED * exact)
        ]
        if far_off:
            yield ModelWarning.FAR_FROM_EXACT(differences=listed(far_off))


@frozen
class _RandomWalk(ChainLeaf):
    kind = "diffusion"
    n: int
    failure: PerPoint
    repair: PerPoint
    shares: tuple[Decimal, Decimal]
    """The failed shares from which it is down, and at which no more fail."""

    @cached_property
    def _counts(self) -> tuple[int, int]:
        down_from, most = (math.ceil(self.n * Fraction(share)) for share in self.shares)
        return down_from, most

    @property
    def has_spare(self) -> bool:
        return self._counts[0] > 1

    def mean_times(self, is_exact: bool) -> PerPoint:
        return pointwise(self._mean_times, self.failure, self.repair, is_exact, outputs=2)

    def _mean_times(self, failure: Decimal, repair: Decimal, is_exact: bool) -> tuple[Decimal, Decimal]:
        """T_F and T_R. Both variants have one shape, with a different decay per server."""
        drift = repair - failure
        if is_exact:
            down_from, most = self._counts
            way_down, way_back = Decimal(down_from), Decimal(most - down_from + 1)
            decay = log1p(drift / failure) if drift > 0 else -log1p(-drift / repair)
        else:
            first, last = self.shares
            way_down, way_back = self.n * first, self.n * (last - first)
            decay = 2 * drift / (repair + failure)
        if not drift:
            return way_down / repair, way_back / repair
        return expm1(decay * way_down) / drift, abs(expm1(-decay * way_back) / drift)

    def closed_form(self) -> LongRun:
        if not agreed(self.failure):
            return LongRun.never_down(_CAUSE)
        up, down = self.mean_times(is_exact=not self.borrowed)
        return LongRun.from_weights(up, ONE, {_CAUSE: down})

    def state_count(self) -> int:
        return self._counts[1] + 1

    def chain(self, budget: StateBudget) -> Chain:
        budget.check(self.state_count(), "Use fewer servers or a lower shutdown_at")
        down_from, most = self._counts
        fewer, failed = np.arange(most), np.arange(most + 1)
        rates = [np.ones(most) * doubles(rate) for rate in (self.failure, self.repair)]
        graph = graph_of(most + 1, np.append(fewer, fewer + 1), np.append(fewer + 1, fewer), rates)
        return Chain(graph, point_mass(0, most + 1), failed < down_from, [_CAUSE], 0 * failed, "failed={}".format)
