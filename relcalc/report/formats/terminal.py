"""A page as text that fits the terminal. A table too wide for it is split; no number is ever cut."""

import os
import shutil
import sys
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import TextIO

from rich.cells import cell_len, chop_cells
from rich.console import Console
from rich.text import Text

from relcalc.core.text import is_ascii_only, printable
from relcalc.report.charts import Curves
from relcalc.report.page import Heading, Note, Part, Role, Table, role_of

_GAP = "  "
_NARROWEST_TEXT, _LONGEST_WORD = 18, 40
_STYLES: dict[Role, str] = {"plain": "", "answer": "bold", "aside": "dim"}
_STYLES |= {"holds": "bold green", "fails": "bold red", "caution": "bold yellow"}
_HEADING_STYLE = "underline"


def console() -> Console:
    """Redirected output is 80 columns wide whatever the window is, unless COLUMNS says otherwise."""
    return _console(sys.stdout, width=max(shutil.get_terminal_size().columns, 20))


def _console(stream: TextIO, width: int | None = None) -> Console:
    """FORCE_COLOR asks for colour alone. Rich takes it for a terminal, where plots stand in for rows."""
    shown = Console(file=stream, width=width, highlight=False)
    if stream.isatty():
        # Colours are written as escape sequences, which the old Windows console would print.
        return Console(file=stream, width=width, highlight=False, color_system=None) if shown.legacy_windows else shown
    return Console(
        file=stream,
        width=width,
        highlight=False,
        force_terminal=os.environ.get("TTY_COMPATIBLE") == "1",
        color_system="standard" if shown.color_system else None,
        legacy_windows=False,
    )


def print_complaint(kind: str, message: str) -> None:
    errors = _console(sys.stderr)
    first, *excerpt = map(printable, message.split("\n"))
    text = f"{kind}: {first}"
    lines = wrapped(text, errors.width - 2) if errors.is_terminal else [text]
    shown = Text("\n  ".join([*lines, *excerpt]))
    shown.stylize("bold red" if kind == "error" else "yellow", 0, len(kind) + 1)
    errors.print(shown, soft_wrap=True)


def render(page: Sequence[Part], console: Console) -> str:
    lines: list[Text] = []
    previous: Part | None = None
    for part in page:
        if previous is not None and not (isinstance(previous, Note) and isinstance(part, Note)):
            lines.append(Text())
        previous = part
        if isinstance(part, Table):
            lines += _table(part, console.width)
        elif isinstance(part, Heading | Note):
            style = _STYLES[part.role] if isinstance(part, Note) else _HEADING_STYLE
            lines += [Text(line, style) for line in wrapped(printable(part.text), console.width)]
        elif isinstance(part, Curves):
            from relcalc.report.formats.terminal_plot import draw

            lines += [Text(printable(line)) for line in draw(part, console.width, is_ascii_only(sys.stdout))]
    return "".join(f"{_styled(line, console)}\n" for line in lines)


def _styled(line: Text, console: Console) -> str:
    line.rstrip()
    if not (line.style or line.spans) or not console.is_terminal:
        return line.plain
    with console.capture() as captured:
        console.print(line, end="", soft_wrap=True)
    return captured.get()


def wrapped(text: str, width: int) -> list[str]:
    if cell_len(text) <= width:
        return [text]
    lines = [""]
    for word in text.split(" "):
        if lines[-1] and cell_len(lines[-1]) + 1 + cell_len(word) <= width:
            lines[-1] += f" {word}"
        else:
            lines += chop_cells(word, width) or [""]
    return [line for line in lines if line]


def _table(table: Table, width: int) -> Iterator[Text]:
    header = [printable(title) for title in table.header]
    rows = [[printable(cell) for cell in row] for row in table.rows]
    # A figure's interval, or its other unit, goes under it if that saves a split, or the wrapping of the labels.
    stacked = [
        [cell if column in table.text_columns else cell.replace(" (", "\n(", 1) for column, cell in enumerate(row)]
        for row in rows
    ]
    widths, groups = _layout(table, header, rows, width)
    if len(groups) > 1:
        narrower = _layout(table, header, stacked, width)
        if (len(narrower[1]), -narrower[0][0]) < (len(groups), -widths[0]):
            rows, (widths, groups) = stacked, narrower
    for number, columns in enumerate(groups):
        if number:
            yield Text()
        layout = [(column, widths[column], column in table.text_columns or not header) for column in columns]
        if header:
            yield from _row(header, ["bold"] * len(header), layout, at_bottom=True)
        for row, cells in zip(rows, table.rows, strict=True):
            yield from _row(row, [_STYLES[role_of(cell)] for cell in cells], layout)


def _layout(
    table: Table, header: Sequence[str], rows: Sequence[Sequence[str]], width: int
) -> tuple[list[int], list[list[int]]]:
    """The width of each column, and the columns of each piece."""
    needed = [
        max((cell_len(line) for row in rows for line in row[column].split("\n")), default=1) for column in table.columns
    ]
    widths = [max(need, cell_len(title)) for need, title in zip(needed, header or [""] * len(needed), strict=True)]
    unwrapped = list(widths)

    def excess() -> int:
        return sum(widths) + len(_GAP) * (len(widths) - 1) - width

    # Room comes first from wrapping titles, once and then more, then from wrapping text, and last from splitting.
    for narrowest_title in (_in_two_lines, lambda title: _longest_word([title])):
        for column in sorted(range(len(header)), key=lambda column: needed[column] - widths[column]):
            if excess() > 0:
                widths[column] = max(needed[column], narrowest_title(header[column]), widths[column] - excess())
    for column in sorted(table.text_columns, key=lambda column: -widths[column]):
        if excess() > 0:
            narrowest = max(_NARROWEST_TEXT, _longest_word([row[column] for row in rows]))
            widths[column] = max(min(widths[column], narrowest), widths[column] - excess())

    keys = table.key_columns
    groups, plain_groups = _column_groups(widths, keys, width), _column_groups(unwrapped, keys, width)
    fits_beside_keys = sum(unwrapped[:keys]) + len(_GAP) * keys + max(unwrapped[keys:], default=0) <= width
    return (unwrapped, plain_groups) if fits_beside_keys and len(plain_groups) == len(groups) else (widths, groups)


def _in_two_lines(title: str) -> int:
    words = title.split(" ")
    return min(max(cell_len(" ".join(words[:cut])), cell_len(" ".join(words[cut:]))) for cut in range(len(words)))


def _longest_word(cells: Sequence[str]) -> int:
    """A word may hold a number, as a requirement does, so only an absurdly long one is broken."""
    return min(max(cell_len(word) for cell in cells for word in cell.split(" ")), _LONGEST_WORD)


def _column_groups(widths: Sequence[int], keys: int, width: int) -> list[list[int]]:
    """Groups that fit, each led by the key columns."""
    groups = [list(range(keys))]
    for column in range(keys, len(widths)):
        if len(groups[-1]) > keys and sum(widths[c] + len(_GAP) for c in groups[-1]) + widths[column] > width:
            groups.append(list(range(keys)))
        groups[-1].append(column)
    return groups


def _row(
    cells: Sequence[str], styles: Sequence[str], layout: Sequence[tuple[int, int, bool]], at_bottom: bool = False
) -> Iterator[Text]:
    stacks = [
        [line for part in cells[column].split("\n") for line in wrapped(part, width)] for column, width, _ in layout
    ]
    height = max(map(len, stacks))
    if at_bottom:
        stacks = [[""] * (height - len(stack)) + stack for stack in stacks]
    for texts in zip_longest(*stacks, fillvalue=""):
        line = Text()
        for text, (column, width, flush_left) in zip(texts, layout, strict=True):
            padding = " " * (width - cell_len(text))
            line.append(text + padding if flush_left else padding + text, styles[column]).append(_GAP)
        yield line
