"""A node of a plan while it is being solved. A system asks of each block what a user asks of the whole."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import Enum, auto
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from relcalc.core.arrays import Floats
from relcalc.core.errors import LimitError, under
from relcalc.core.records import LongRun, Method
from relcalc.evaluate.lifetime import ByChain, Part
from relcalc.evaluate.request import Request
from relcalc.plan.chain import Chain
from relcalc.plan.nodes import Alike, Node
from relcalc.plan.timeline import Event, Phases
from relcalc.solvers.transient.quadrature import NO_BREAKS

if TYPE_CHECKING:
    from relcalc.solvers.simulation.windows import OutageSampler

T = TypeVar("T")

CLOSED_FORM = Method("closed form")


class ShapeUse(Enum):
    """How much of its steps' shapes a long run depends on."""

    MEAN = auto()
    IN_STEP = auto()
    """Fixed times alone, whose phases are taken as independent."""
    WHOLE = auto()


class Evaluator(ABC):
    """It keeps what it has computed, so it lives no longer than one request. Decimal arithmetic must be precise."""

    parts: Sequence[tuple[str, "Evaluator"]] = ()
    """Those of its node's parts, if it is composed of them."""
    has_groups = False
    """Whether some of those depend on each other."""
    simulates_schedules = False
    """Whether a switch or a timer in it watches a schedule, so that its figures are not known phase by phase."""

    def __init__(self, node: Node, request: Request) -> None:
        self.node, self.request = node, request

    # The long run.

    @property
    @abstractmethod
    def long_run(self) -> LongRun: ...

    @property
    def full_service(self) -> LongRun | None:
        """With service levels: the long run of being at 100%, or below it."""
        return None

    @property
    def shortfall(self) -> "Evaluator":
        """What is down while this is below 100%: itself, unless it has service levels."""
        return self

    @property
    def has_partial_levels(self) -> bool:
        return False

    @property
    def method(self) -> Method:
        """How the long run was found."""
        return CLOSED_FORM

    def cut_errors(self) -> tuple[float, float]:
        """Bounds on the relative errors that come of cutting chains short: of the long run, and the first failure."""
        long_run, life = self._compounded(lambda part: part.cut_errors(), np.zeros(2)).tolist()
        return long_run, life

    def cut_errors_at(self) -> Floats:
        """At the request's times: the same for the availability, and then the reliability's absolute error."""
        return self._compounded(lambda part: part.cut_errors_at(), np.zeros((2, len(self.request.at))))

    def _compounded(self, errors_of: Callable[["Evaluator"], Floats | tuple[float, float]], none: Floats) -> Floats:
        """Π (1 + error) − 1 over its parts and their copies, since its chances are sums of products of theirs."""
        if not self.parts:
            return none
        logs = (np.log1p(errors_of(self.parts[number][1])) for number in self.node.used)
        with np.errstate(over="ignore"):
            return np.asarray(np.expm1(sum(logs, none) * (self.node.count if isinstance(self.node, Alike) else 1)))

    def shape_uses(self) -> set[ShapeUse]:
        """Empty if all its times are exponential."""
        return set()

    def events(self) -> Sequence[Event]:
        """The instants of its schedules. Without any, its long run is the same at all times."""
        return ()

    @property
    def drift_error(self) -> float | None:
        """The most by which taking its schedules' phases as independent changes the long run, as a share."""
        return None

    def periodic(self, phases: Phases) -> Floats:
        """Three rows: K, U and the flow from up to down, at these phases of the long run."""
        up, down, flow, _ = self.long_run
        return np.broadcast_to([[float(up)], [float(down)], [float(flow or 0)]], (3, len(phases)))

    def transition(self, before: Phases, after: Phases) -> Floats:
        """The chances (2, 2, instants) of being up or down just before each instant, and just after it."""
        return np.eye(2)[:, :, None] * self.periodic(before)[:2]

    # Over time, from the start.

    @abstractmethod
    def curves(self, times: Floats) -> tuple[Floats, Floats]:
        """The chances of being up and of being down at each time."""

    def breaks(self) -> Floats:
        """The times at which its curves may jump, apart from the instants of its schedules."""
        return NO_BREAKS

    def recovers(self) -> bool:
        """Whether it can ever come up again once it is down."""
        return True

    def stays_failed(self) -> bool:
        """Whether its reliability is its availability."""
        return not self.recovers()

    def lifetime_states(self) -> int:
        """The size of the chains that its first failure needs."""
        return self.state_count()

    def lifetime_parts(self) -> list[Part]:
        """Independent parts in series, each of which ends the reliability when it first goes down."""
        return [ByChain(self.chain().stopped(), self.request.sampling)]

    # Its paths.

    @abstractmethod
    def sampler(self, hours: float) -> "OutageSampler":
        """What samples its outages in windows of this length."""

    @abstractmethod
    def chain(self) -> Chain: ...

    @abstractmethod
    def state_count(self) -> int:
        """The size of its chain, without building it where that can be known."""


def ask_parts(evaluator: Evaluator, ask: Callable[[Evaluator], T], numbers: Sequence[int]) -> dict[int, T]:
    """The same question to each of these parts. A refusal names the part."""
    answers = {}
    for number in numbers:
        name, part = evaluator.parts[number]
        try:
            answers[number] = ask(part)
        except Exception:
            with inside(name):
                raise
    return answers


@contextmanager
def inside(name: str) -> Iterator[None]:
    """Attribute a refusal to the block of this name."""
    if not name:
        yield
        return
    try:
        with under("blocks", name):
            yield
    except LimitError as error:
        raise type(error)(f"in the block {name}: {error}") from None
