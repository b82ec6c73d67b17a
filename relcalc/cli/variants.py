"""`--compare`: each variant of a model, and with shapes its exponential twin."""

from relcalc.cli.options import Job
from relcalc.core.errors import InputError, Place, Problem
from relcalc.core.results import Result
from relcalc.formats.documents.exponential import with_exponential_times
from relcalc.models.schema.wording import ModelWarning
from relcalc.report.views.measures import model_title
from relcalc.report.views.results.comparison import ComparisonView

_SHAPED, _EXPONENTIAL = "shaped", "exponential"


def compared(job: Job) -> ComparisonView:
    model, results = job.model, _variants(job)
    shaped = (model.chosen_variant or _SHAPED) if _EXPONENTIAL in results else None
    return ComparisonView(model_title(model), results, are_variants=True, shaped=shaped, legend=model.variant_legend)


def _variants(job: Job) -> dict[str, Result]:
    documents = {name: job.document.with_value("variant", name, "--compare") for name in job.model.variants}
    if twin := with_exponential_times(job.document, job.model, Place("--compare")):
        documents = {**(documents or {_SHAPED: job.document}), _EXPONENTIAL: twin}
    if not documents:
        message = f"a {job.model.kind()} model has no variants. Set designs side by side with: relcalc compare A B"
        raise InputError(Problem(message, place=Place("--compare")))
    jobs = {name: Job(document, document.model(), job.request) for name, document in documents.items()}
    results = {name: each.answer() for name, each in jobs.items()}
    if twin:
        # Writing the means as numbers leaves the shapes' parameters unused, which is no mistake of the user's.
        of_shaped, exponential = next(iter(results.values())).warnings, results[_EXPONENTIAL]
        exponential.warnings = [
            each for each in exponential.warnings if each in of_shaped or each.kind is not ModelWarning.UNUSED_PARAMETER
        ]
    return results
