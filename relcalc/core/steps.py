"""The time that one step of a model takes: a failure, a repair, a failover."""

from collections.abc import Callable
from decimal import Decimal

from relcalc.core.errors import InputError
from relcalc.core.frozen import frozen
from relcalc.core.shapes import Shape, WrittenShape, is_shape, read_shape
from relcalc.core.units import PRECISE, TIME, Quantity, read_failure, read_step


@frozen(eq=True, slots=True)
class StepTime:
    """Exponential, unless it is written with a shape."""

    mean: Quantity
    """As written: a mean time, or a rate."""
    written: WrittenShape | None = None

    @property
    def rate(self) -> Decimal:
        return self.mean.rate

    @property
    def hours(self) -> Decimal:
        return self.mean.hours

    @property
    def typed(self) -> object:
        return self.mean.typed

    @property
    def shape(self) -> Shape | None:
        return self.written.shape if self.written else None

    def with_mean(self, text: str, digits: int = 15, rounding: str | None = None) -> str:
        """What to write for this step with another mean time or rate, which keeps its shape. A shape stays as it is."""
        if not self.written or is_shape(text) or not (mean := read_failure(text)).value:
            return text
        return self.written.scaled(PRECISE.divide(mean.hours, self.hours), digits, rounding)


def read_shaped_step(text: str, resolve: Callable[[str], object] = str) -> StepTime:
    """`resolve` gives the value of an argument that is an expression of parameters."""
    written = read_shape(text, resolve)
    quantities = [argument.quantity for argument in written.arguments]
    time = next(quantity for quantity in reversed(quantities) if quantity.dimension == TIME)
    names = frozenset().union(*(quantity.names for quantity in quantities))
    return StepTime(Quantity(written.mean, TIME, text, time.unit, time.unit_value, names), written)


def read_step_time(typed: object, read_mean: Callable[[object], Quantity] = read_step) -> StepTime:
    if isinstance(typed, StepTime):
        return typed
    return read_shaped_step(str(typed)) if is_shape(typed) else StepTime(read_mean(typed))


def read_life(typed: object) -> StepTime:
    """As `read_step_time`, but the rate may be zero."""
    return read_step_time(typed, read_failure)


def read_exponential_step(typed: object, read_mean: Callable[[object], Quantity] = read_step) -> StepTime:
    step = read_step_time(typed, read_mean)
    if step.shape:
        raise InputError(
            f"this takes no shape. Give its mean, {step.mean.written(step.hours, 4)}. A failure has a shape only in a "
            "simple block, kofn and tmr, or as a transition of markov or gspn."
        )
    return step


def read_failure_time(typed: object) -> StepTime:
    """A failure at a constant rate, which may be zero."""
    return read_exponential_step(typed, read_failure)
