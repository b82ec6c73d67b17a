"""The command that finds the value that meets the requirements."""

from typing import Annotated

from relcalc.analyses import solve as solve_analysis
from relcalc.cli.flags import analysis_option
from relcalc.cli.options import File, Methods
from relcalc.cli.output import Output
from relcalc.cli.run import Run
from relcalc.cli.study import study_of
from relcalc.report.views.analyses.solution import SolutionView


def solve(
    file: File,
    unknown: Annotated[str, analysis_option("--for", "PATH", "What to find. PATH=FROM..TO brackets it.")],
    options: Methods,
    output: Output,
    run: Run,
) -> int:
    """The value at which the requirements begin to hold.

    That is the longest repair, the lowest coverage or the fewest servers. If no value meets them, the exit
    status is 1 and the best that can be reached is shown.

    relcalc examples pool | relcalc solve - --for n --require 'nines>=9'
    """
    study = study_of(file, options, run)
    path, equals, bracket = unknown.partition("=")
    solution = solve_analysis.solve(study, path.strip(), bracket if equals else None)
    output.show(SolutionView(solution), run)
    return 0 if solution.result.holds else 1
