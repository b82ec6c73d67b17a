"""The `optimize` command."""

from typing import Annotated

from relcalc.analyses.optimize.optimum import find_optimum, read_budget
from relcalc.analyses.study import Study
from relcalc.cli import streams
from relcalc.cli.flags import analysis_option, output_option
from relcalc.cli.options import File, Job, Methods
from relcalc.cli.output import Output
from relcalc.cli.run import Run
from relcalc.cli.study import varied_in
from relcalc.cli.wording import CommandWarning
from relcalc.formats.documents.document import Document
from relcalc.formats.files import write_output
from relcalc.formats.in_use import reserve_output
from relcalc.formats.toml.writer import to_toml
from relcalc.report.views.analyses.optimum import OptimumView


def optimize(
    file: File,
    *,
    vary: Annotated[
        list[str],
        analysis_option(
            "--vary",
            "PATH=VALUES",
            "What may change, as in sweep: n=2..8, repair=4h,1d or blocks.db.file=a.toml,b.toml. Repeatable.",
        ),
    ],
    max_cost: Annotated[
        str | None, analysis_option("--max-cost", "COST", "Find the most available design for this much.")
    ] = None,
    save: Annotated[
        str | None, output_option("--save", "FILE", "Write the best design as TOML; - prints only that.")
    ] = None,
    options: Methods,
    output: Output,
    run: Run,
) -> int:
    """The cheapest design that meets the requirements.

    The model or its blocks need a cost. A tie in cost goes to the more available design. If none holds, the exit
    status is 1.

    relcalc examples tiers | relcalc optimize - --vary blocks.balancer.count=1,2 --vary blocks.db.count=1..3
    --require 'nines>=3'
    """
    asked = varied_in(vary, "n=2..8", run.mistakes)
    budget = run.mistakes.read_flag("--max-cost", read_budget, max_cost)
    reserve_output("--save", save)
    job = Job.prepare(file, options, run)
    optimum = find_optimum(Study(job.document, job.model, job.request, []), asked, budget)
    run.warn(optimum.warnings)
    if save is not None and optimum.best is None:
        run.warn([CommandWarning.NOTHING_SAVED()])
    elif save is not None and optimum.best:
        text = to_toml(Document(optimum.best.result.inputs).model())
        if save == "-":
            streams.write(text)
        else:
            write_output("--save", save, text)
    if save != "-":
        output.show(OptimumView(optimum), run)
    return 0 if optimum.best else 1
