"""The command that says what matters most."""

from relcalc.analyses import sensitivity as sensitivity_analysis
from relcalc.cli.options import File, Methods
from relcalc.cli.output import Output
from relcalc.cli.run import Run
from relcalc.cli.study import study_of
from relcalc.report.views.analyses.sensitivity import SensitivityView


def sensitivity(file: File, options: Methods, output: Output, run: Run) -> int:
    """What matters most, and what changing it would save.

    The elasticity is d ln U / d ln x, where x is the value as written, or 1 - p for a coverage or an
    availability. Without repair, U is the unreliability at --at, or else the mean time to failure.

    relcalc examples dualnode | relcalc sensitivity -
    """
    study = study_of(file, options, run)
    found = sensitivity_analysis.sensitivity(study)
    output.show(SensitivityView(found), run)
    return 0 if found.base.holds else 1
