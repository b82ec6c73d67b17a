"""`compare --base`: a design beside itself as it was, of which only the new one is judged."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Annotated

from relcalc.analyses.regression import Review, read_max_regression, regressions_of
from relcalc.cli.flags import option_in
from relcalc.cli.options import Job, Questions
from relcalc.cli.run import Run
from relcalc.cli.wording import BaseNote
from relcalc.core.errors import InputError, LimitError, Mistakes, Place, Problem, RelcalcError, at_place
from relcalc.core.frozen import frozen
from relcalc.core.results import Result
from relcalc.core.text import listed, match_name, quoted
from relcalc.core.units import Quantity
from relcalc.formats.documents.changes import changes_between, without_gates
from relcalc.formats.documents.document import Document
from relcalc.formats.documents.loading import read_document
from relcalc.formats.files import display_name, reading_from
from relcalc.formats.revisions import Revision, revision_named
from relcalc.formats.wording import FileNote
from relcalc.models.schema.tables import canonical_key

_gate_option = partial(option_in, "A gate for a pull request")


@frozen
class Gate:
    base: Annotated[
        str | None, _gate_option("--base", "REV", "Compare one FILE with itself at a git revision, or a file.")
    ] = None
    max_regression: Annotated[
        str | None, _gate_option("--max-regression", "SHARE", "How much worse than its base it may be, as in 10%.")
    ] = None


def review(file: str, base: str, max_regression: str | None, options: Questions, run: Run) -> Review:
    most = run.mistakes.read_flag("--max-regression", read_max_regression, max_regression)
    with run.mistakes.collect():
        written = read_document(file)
    run.mistakes.raise_any()
    job = Job.prepare(written, options, run, shows_notes=True)
    with at_place("--base"):
        revision = revision_named(base, file)
        base_file, notes = revision.former_name(file) if revision else (base, [])
    alone = Review(job.answer(), display_name(base), most)
    if base_file is None:
        return replace(alone, notes=[BaseNote.NEW(what=display_name(file), base=alone.base_name), *notes])
    try:
        with reading_from(revision.content) if revision else nullcontext():
            old = read_document(base_file)
            services = old.data.get(match_name("services", old.data) or "")
            if options.service and not (isinstance(services, Mapping) and match_name(options.service, services)):
                return replace(alone, notes=[BaseNote.NEW(what=f"The service {options.service}", base=alone.base_name)])
            base_job, base_result = _solve_base(old, job, options)
    except RelcalcError as error:
        # Without a limit the verdict needs no base, and a change that mends an unreadable one must be able to pass.
        if revision and most is None:
            notes.append(BaseNote.NOT_SOLVED(base=alone.base_name, reason=str(error).split("\n")[0]))
            return replace(alone, notes=notes)
        raise _in_the_base(error, revision) from None
    if most is not None and any(note.kind is FileNote.BLOCKS_FROM_HERE for note in old.notes):
        raise InputError(
            "a base on standard input would take its files from the current folder, and a change to them would pass "
            "unseen. Give --base a git revision, or a file beside its own blocks."
        )
    changes = changes_between(old.data, written.data)
    if revision and revision.outside:
        notes.append(BaseNote.OUTSIDE(files=listed(revision.outside)))
    is_same_model = not any(change.may_move_figures for change in changes)
    like_base = _as_the_base(base_job, job)
    measured = alone.new if like_base is job else like_base.answer()
    if (service := _service_of(like_base)) != _service_of(job):
        notes.append(BaseNote.OTHER_SERVICE(what=f"the service {service}" if service else "the whole system"))
    regressions = regressions_of(base_result, measured, is_same_model)
    paired = {result.service for each in regressions for result in (each.base, each.new)}
    if names := [
        f"{each.service}" for each in (*base_result.services, *measured.services) if each.service not in paired
    ]:
        notes.append(BaseNote.UNPAIRED(names=listed(names)))
    return replace(alone, regressions=regressions, changes=changes, notes=notes)


def _solve_base(document: Document, new: Job, options: Questions) -> tuple[Job, Result]:
    """With the same flags. Its gates only help to choose its figure, so one that cannot be judged is no obstacle."""
    mistakes = Mistakes()
    document = options.apply(document, mistakes)
    mistakes.raise_any()

    def solve(document: Document) -> tuple[Job, Result]:
        job = Job(document, document.model(), new.request)
        job = _with_mission(job, job.model.mission() or new.model.mission())
        return job, job.answer()

    try:
        return solve(document)
    except InputError:
        return solve(replace(document, data=without_gates(document.data)))


def _with_mission(job: Job, mission: Quantity | None) -> Job:
    if not mission or ((written := job.model.mission()) and written.value == mission.value):
        return job
    if "mission_time" not in job.model.field_by_key():
        return replace(job, request=replace(job.request, at=job.request.at or (mission.as_typed(),)))
    key = next((key for key in job.document.data if canonical_key(key) == "mission_time"), "mission_time")
    document = job.document.with_values({(key,): f"{mission.value}h"}, Place("--base"))
    return Job(document, document.model(), job.request)


def _service_of(job: Job) -> str | None:
    return getattr(job.model, "chosen_service", None)


def _with_service(job: Job, service: str | None) -> Job:
    """A service that the design lacks has been renamed or replaced, and the design's own choice stands."""
    if service and not (service := match_name(service, getattr(job.model, "services", ()))):
        return job
    if service == _service_of(job):
        return job
    data = {key: value for key, value in without_gates(job.document.data).items() if canonical_key(key) != "service"}
    document = replace(job.document, data=data | ({"service": service} if service else {}))
    return Job(document, document.model(), job.request)


def _as_the_base(base: Job, new: Job) -> Job:
    """The new design with the base's service and mission, and with the figure that the base needs."""
    job = _with_mission(_with_service(new, _service_of(base)), base.model.mission())
    if base.model.plan.figure == "mttff" and new.model.plan.figure != "mttff":
        job = replace(job, request=replace(job.request, first_failure=True))
    return job


def _in_the_base(error: RelcalcError, revision: Revision | None) -> RelcalcError:
    """Its files have the names of the new ones, so each message says which is meant."""
    where = f"in the base, at {quoted(revision.name)}" if revision else "in the base"
    if isinstance(error, InputError):
        return InputError(*(Problem(f"{where}: {problem}") for problem in error.problems))
    return LimitError(f"{where}: {error}")
