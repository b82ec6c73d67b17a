"""The command that carries uncertain inputs through to the figures."""

from dataclasses import replace
from typing import Annotated

from relcalc.analyses import uncertainty as uncertainty_analysis
from relcalc.cli.flags import analysis_option, solving_option
from relcalc.cli.options import File, Questions, Seed, read_method
from relcalc.cli.output import Output
from relcalc.cli.run import Run
from relcalc.cli.study import study_of, varied_in
from relcalc.core.units import read_count, read_natural
from relcalc.report.views.analyses.uncertainty import UncertaintyView
from relcalc.solvers.simulation.sampling import METHODS, Sampling


def uncertainty(
    file: File,
    *,
    vary: Annotated[
        list[str] | None,
        analysis_option(
            "--vary", "PATH=LAW", "lognormal(P5, P95), uniform(A, B) or observed(FAILURES, EXPOSURE). Repeatable."
        ),
    ] = None,
    samples: Annotated[
        str | None,
        analysis_option("--samples", "N", f"Default: {uncertainty_analysis.SAMPLES:,}, or fewer for a slow model."),
    ] = None,
    seed: Seed = None,
    method: Annotated[
        str | None,
        solving_option("--method", "NAME", "exact or simulate, for each sample.", autocompletion=lambda: METHODS),
    ] = None,
    options: Questions,
    output: Output,
    run: Run,
) -> None:
    """Percentiles of the figures when the inputs are not known exactly.

    The inputs are taken to be independent. They can also stand in the file's `uncertain` table. Each
    requirement gets the chance that it holds, and the exit status stays 0.

    relcalc examples pool | relcalc uncertainty - --vary 'failure=observed(3, 2yr)' --require 'nines>=6.5'
    """
    mistakes = run.mistakes
    asked = varied_in(vary, "'failure=lognormal(2/yr, 8/yr)'", mistakes)
    count = mistakes.read_flag("--samples", read_count, samples)
    start = mistakes.read_flag("--seed", read_natural, seed) or 0
    sampling = Sampling(mistakes.read_flag("--method", read_method, method), seed=start)
    study = study_of(file, options, run)
    study.request = replace(study.request, sampling=sampling)
    found = uncertainty_analysis.uncertainty(study, asked, count, start)
    output.show(UncertaintyView(found), run)
