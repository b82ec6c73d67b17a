"""The command that writes a report for people who will not open a terminal."""

import shlex
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from relcalc.analyses.risk import Question
from relcalc.cli import streams
from relcalc.cli.compare_command import prepare_all
from relcalc.cli.flags import option_in, output_option
from relcalc.cli.options import Methods
from relcalc.cli.output import ShowsAll
from relcalc.cli.risk_command import Terms
from relcalc.cli.run import Run
from relcalc.core.errors import Mistakes
from relcalc.core.frozen import frozen
from relcalc.core.text import quoted, with_strays_decoded
from relcalc.formats.files import write_output
from relcalc.formats.in_use import reserve_output
from relcalc.report.formats import terminal
from relcalc.report.page import Note

_risk_option = partial(option_in, "SLA risk")


@frozen
class Promise:
    sla: Annotated[str | None, _risk_option("--sla", "SHARE", "Add the chance that one window breaks this SLA.")] = None
    budget: Annotated[str | None, _risk_option("--budget", "DURATION", "Or that it has more downtime than this.")] = (
        None
    )
    window: Annotated[str | None, _risk_option("--window", "DURATION", "Over which it is judged. Default: 1mo.")] = None
    credit: Annotated[
        list[str] | None,
        _risk_option("--credit", "SLA:SHARE", "A window below 99.9% costs 10% of the bill: 99.9%:10%. Repeatable."),
    ] = None

    def question(self, mistakes: Mistakes) -> Question | None:
        given = {key: value for key, value in vars(self).items() if value is not None}
        return Terms(**given).question(mistakes) if given else None


def report(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Model files; - is standard input.")],
    *,
    destination: Annotated[
        str | None, output_option("--output -o", "FILE", "The .html file to write; - prints it.")
    ] = None,
    shows_all: ShowsAll = False,
    options: Methods,
    promise: Promise,
    run: Run,
) -> int:
    """Write one HTML file for a design review.

    It has the verdict, a diagram with the weak parts marked, where the downtime comes from and what to change.
    It needs no network and no JavaScript. Several files stand side by side. The exit status is that of run.

    relcalc examples web-service | relcalc report - --sla 99.99% --output design.html
    """
    from relcalc.report.html.design import Design
    from relcalc.report.html.document import as_html
    from relcalc.report.html.sections import report_of

    if mistake := _destination_mistake(destination):
        run.mistakes.add_at("--output", mistake)
    reserve_output("--output", destination)
    question = promise.question(run.mistakes)
    jobs = prepare_all(files, options, run)
    designs = [Design(label, job.document, job.model, job.request, job.answer()) for label, job in jobs.items()]
    written = report_of(designs, question, _changes(options), run.warnings, shows_all)
    run.warn(written.warnings)
    if destination == "-":
        streams.write(as_html(written))
    elif destination:
        write_output("--output", destination, as_html(written))
        streams.write(terminal.render([*written.verdict, Note(f"Wrote {destination}.", "aside")], terminal.console()))
    return 0 if all(design.result.holds for design in designs) else 1


def _destination_mistake(destination: str | None) -> str | None:
    if not destination:
        return "the report needs a file to go to. Add --output design.html, or --output - to print it."
    path = Path(destination)
    if path.suffix.lower() not in ("", ".html", ".htm"):
        return f"{quoted(destination)} is no HTML file. End the name in .html; a browser prints that to PDF."
    return None


def _changes(options: Methods) -> list[str]:
    """The flags without which the files do not give these figures."""
    repeated = {"set": options.settings, "without": options.without, "at": options.at, "require": options.require}
    single = ("variant", "service", "figure", "method", "samples", "seed", "max-states")
    flags = [
        *([f"--{name}", text] for name, texts in repeated.items() for text in texts or ()),
        *([f"--{name}", text] for name in single if (text := getattr(options, name.replace("-", "_")))),
        *[["--first-failure"]] * options.first_failure,
    ]
    return [with_strays_decoded(shlex.join(flag)) for flag in flags]
