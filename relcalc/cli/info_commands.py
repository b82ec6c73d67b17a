"""The commands that print what relcalc ships: its examples and its schema."""

from typing import Annotated

import typer

from relcalc.cli import streams
from relcalc.formats import examples as shipped
from relcalc.formats.toml.json_schema import json_schema
from relcalc.report.formats import plain, terminal
from relcalc.report.page import Note, Table


def examples(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]", help="The one to print.", autocompletion=shipped.all_names, show_default=False
        ),
    ] = None,
) -> None:
    """List the example files, or print one.

    A printed example runs on its own: any block that it takes from another file is written into it.

    relcalc examples dualnode | relcalc run - --compare
    """
    if name is not None:
        streams.write(shipped.text(name).encode())
        return
    table = Table(["Example", "What it is"], [[each, shipped.summary(each)] for each in shipped.all_names()], (0, 1))
    hints = ["Try one: relcalc examples NAME | relcalc run -", "Or the log: relcalc examples outages | relcalc fit -"]
    streams.write(terminal.render([table, *map(Note, hints)], terminal.console()))


def schema() -> None:
    """Print the JSON Schema of model files, for an editor.

    relcalc schema > relcalc.schema.json
    """
    streams.write(plain.as_json(json_schema()).encode())
