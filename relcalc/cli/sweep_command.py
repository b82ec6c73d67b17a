"""The command that solves a model over a range of values."""

from typing import Annotated

from relcalc.analyses import sweep as sweep_analysis
from relcalc.cli.flags import analysis_option
from relcalc.cli.options import File, Methods
from relcalc.cli.output import Output
from relcalc.cli.run import Run
from relcalc.cli.study import study_of, varied_in
from relcalc.report.views.analyses.sweep import SweepView


def sweep(
    file: File,
    vary: Annotated[
        list[str],
        analysis_option(
            "--vary", "PATH=VALUES", "FROM..TO, FROM..TO:COUNT, FROM..TO:COUNT:log or A,B,C. Several make a grid."
        ),
    ],
    options: Methods,
    output: Output,
    run: Run,
) -> None:
    """The figures over a range, a list or a grid of values.

    Each requirement gets a column. An invalid point is reported in its row, and the exit status stays 0.

    relcalc examples pool | relcalc sweep - --vary n=5,6,7 --vary repair=1h..100h:3:log
    """
    mistakes = run.mistakes
    asked = varied_in(vary, "repair=1h..24h:5", mistakes)
    study = study_of(file, options, run)
    view = SweepView(sweep_analysis.sweep(study, asked))
    output.show(view, run)
