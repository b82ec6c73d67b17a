"""What the commands that solve a model many times over begin with."""

from relcalc.analyses.study import Study
from relcalc.cli.options import Job, Questions, split_assignment
from relcalc.cli.run import Run
from relcalc.core.errors import Mistakes


def study_of(file: str, options: Questions, run: Run) -> Study:
    job = Job.prepare(file, options, run)
    return Study(job.document, job.model, job.request, run.warnings)


def varied_in(texts: list[str] | None, example: str, mistakes: Mistakes) -> list[tuple[str, str]]:
    return [pair for text in texts or () if (pair := split_assignment(text, "--vary", example, mistakes))]
