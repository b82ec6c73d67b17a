"""The flags of a window that is under way, for `sla` and `risk`."""

from typing import Annotated

from relcalc.cli.flags import analysis_option
from relcalc.core import readable
from relcalc.core.errors import InputError, Mistakes
from relcalc.core.frozen import frozen
from relcalc.core.sla import SoFar
from relcalc.core.units import Quantity, read_duration

USUAL_WINDOW = "1mo"


def read_window(text: str) -> Quantity:
    window = read_duration(text)
    if not window.value:
        raise InputError("a window cannot be empty. Give one such as 1mo.")
    return window


@frozen
class UnderWay:
    used: Annotated[str | None, analysis_option("--used", "DURATION", "The downtime so far in this window.")] = None
    elapsed: Annotated[str | None, analysis_option("--elapsed", "DURATION", "With --used: how much of it is gone.")] = (
        None
    )

    def so_far(self, window: Quantity | None, mistakes: Mistakes) -> SoFar | None:
        used = mistakes.read_flag("--used", read_duration, self.used)
        elapsed = mistakes.read_flag("--elapsed", read_duration, self.elapsed)
        if self.elapsed is None and self.used is not None:
            mistakes.add_at("--used", "how much of the window is gone? Add --elapsed, as in --elapsed 18d.")
        if self.used is None and self.elapsed is not None:
            mistakes.add_at(
                "--elapsed", "how much downtime has there been? Add --used, as in --used 30min or --used 0min."
            )
        if not (used and elapsed and window):
            return None
        if elapsed.value > window.value:
            length = readable.instant(window.as_typed())
            mistakes.add_at(
                "--elapsed", f"{elapsed.typed} is longer than the window of {length}. Give a longer --window."
            )
        elif used.value > elapsed.value:
            mistakes.add_at("--used", f"{used.typed} of downtime do not fit into {elapsed.typed}. Are the two swapped?")
        return SoFar(used.value, elapsed.value, window.value, (used.as_typed(), elapsed.as_typed()))
