"""The choice of format, and the sending of a view to stdout and to a picture file."""

from pathlib import PurePath
from typing import Annotated

from relcalc.cli import streams
from relcalc.cli.flags import output_option
from relcalc.cli.run import Run
from relcalc.core.errors import InputError, Mistakes, at_place, find_name
from relcalc.core.frozen import frozen
from relcalc.core.text import match_name, quoted
from relcalc.formats.files import write_output
from relcalc.formats.in_use import reserve_output
from relcalc.report.charts import named_after
from relcalc.report.formats.picture import draw
from relcalc.report.formats.table import FORMATS
from relcalc.report.page import View


def _picture_format(file: str) -> str:
    suffix = PurePath(file).suffix.lower()
    if suffix not in (".svg", ".png"):
        raise InputError(f"{quoted(file)} is no kind of picture that relcalc draws. End the name in .svg or .png.")
    return suffix[1:]


ShowsAll = Annotated[bool, output_option("--all", help="Also the rows that add little, which are folded.")]


@frozen
class Output:
    format: Annotated[
        str | None,
        output_option(
            "--format", "NAME", "table (the default), json, csv or markdown.", autocompletion=lambda: list(FORMATS)
        ),
    ] = None
    json: Annotated[bool, output_option("--json", help="Short for --format json.")] = False
    plot: Annotated[str | None, output_option("--plot", "FILE", "Also draw a .svg or .png.")] = None
    shows_all: ShowsAll = False

    def _format(self) -> str:
        name = find_name("format", self.format, FORMATS) if self.format is not None else None
        if self.json and name not in (None, "json"):
            raise InputError(f"--json asks for another format than {name}. Give one of the two.")
        return "json" if self.json else name or "table"

    @property
    def has_notes(self) -> bool:
        return match_name(self.format or "", FORMATS) != "csv"

    def check(self, mistakes: Mistakes) -> None:
        with mistakes.collect(), at_place("--format"):
            self._format()
        mistakes.read_flag("--plot", _picture_format, self.plot)
        with mistakes.collect():
            reserve_output("--plot", self.plot)

    def show(self, view: View, run: Run) -> None:
        run.warn(view.warnings())
        streams.write(FORMATS[self._format()](view, run.warnings, self.shows_all))
        if self.plot:
            picture = draw(named_after(view.chart(), run.file_name), _picture_format(self.plot))
            write_output("--plot", self.plot, picture)
