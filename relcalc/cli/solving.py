"""What `run` and the model commands do once they have a model."""

from contextlib import suppress
from dataclasses import replace
from decimal import localcontext
from typing import Annotated

from relcalc.cli import streams
from relcalc.cli.flags import output_option, solving_option
from relcalc.cli.options import Details, Job
from relcalc.cli.output import Output
from relcalc.cli.run import Run
from relcalc.cli.wording import CommandWarning
from relcalc.core import limits
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.errors import RelcalcError
from relcalc.core.frozen import frozen
from relcalc.core.results import Result
from relcalc.core.units import PRECISE
from relcalc.evaluate.answer import answer
from relcalc.evaluate.remarks import warnings_of
from relcalc.formats.documents.choices import with_nothing_out
from relcalc.formats.documents.document import Document
from relcalc.formats.files import write_output
from relcalc.formats.in_use import reserve_output
from relcalc.formats.toml.writer import to_toml
from relcalc.report.page import View
from relcalc.report.views.results.result import ResultView


@frozen
class Solving(Details):
    compare: Annotated[
        bool, solving_option("--compare", help="Each variant side by side. With shapes, also with exponential times.")
    ] = False
    save: Annotated[
        str | None, output_option("--save", "FILE", "Also write the model as TOML; - prints only that.")
    ] = None


def solve_and_show(source: Document | str, options: Solving, output: Output, run: Run) -> int:
    if options.compare and options.variant:
        run.mistakes.add_at("--variant", "--compare shows every variant. Give one of the two.")
    reserve_output("--save", options.save)
    job = Job.prepare(source, options, run, shows_notes=options.save != "-" and output.has_notes)
    if options.save == "-":
        run.warn(warnings_alone(job))
        if output.plot:
            run.warn([CommandWarning.NOTHING_PLOTTED()])
        streams.write(to_toml(job.model))
        return 0

    view: View
    if options.compare:
        from relcalc.cli.variants import compared

        view = comparison = compared(job)
        results = list(comparison.results.values())
    else:
        results = [job.answer()]
        results[0].whole_design = _whole_design(job) if options.without else None
        view = ResultView(results[0], asks_for_cut_sets=options.cut_sets is not None)
    if options.save is not None:
        write_output("--save", options.save, to_toml(job.model))
    output.show(view, run)
    return 0 if all(result.holds for result in results) else 1


def warnings_alone(job: Job) -> list[Diagnostic]:
    """For a command that only writes the model out. Some warnings need it solved, which must not stop the writing."""
    request = replace(job.request, max_states=job.request.max_states or limits.EXPORTED_STATES)
    try:
        with job.document.locating(), localcontext(PRECISE):
            return [*warnings_of(job.model.evaluator(request))]
    except RelcalcError as error:
        return [CommandWarning.NOT_FULLY_CHECKED(reason=error)]


def _whole_design(job: Job) -> Result | None:
    """It is only shown beside the answer, so it has no gates, and may be past a limit."""
    with suppress(RelcalcError):
        return answer(with_nothing_out(job.document).model().plan._replace(requirements=()), job.request)
    return None
