"""The formats of `--format`."""

from collections.abc import Callable, Sequence

from relcalc.report.formats import plain
from relcalc.report.page import View, unfolded

Format = Callable[[View, Sequence[str], bool], str | bytes]
"""From a view and the run's warnings to text for the terminal, or to bytes for another program."""


def _table(view: View, warnings: Sequence[str], shows_all: bool) -> str:
    from relcalc.report.formats import terminal

    console = terminal.console()
    return terminal.render(unfolded(view.page(drawing=console.is_terminal), shows_all), console)


def _json(view: View, warnings: Sequence[str], shows_all: bool) -> bytes:
    data = view.data()
    return plain.as_json({**data, "warnings": list(dict.fromkeys([*data.get("warnings", ()), *warnings]))}).encode()


def _csv(view: View, warnings: Sequence[str], shows_all: bool) -> bytes:
    return plain.as_csv(view.records()).encode()


def _markdown(view: View, warnings: Sequence[str], shows_all: bool) -> bytes:
    return plain.as_markdown(unfolded(view.page(drawing=False), shows_all)).encode()


FORMATS: dict[str, Format] = {"table": _table, "json": _json, "csv": _csv, "markdown": _markdown}
