"""The groups of options that several commands share, and what they come to."""

from dataclasses import replace
from pathlib import PurePath
from typing import Annotated

import typer

from relcalc.cli.flags import analysis_option, solving_option
from relcalc.cli.run import Run
from relcalc.core import limits
from relcalc.core.errors import Mistakes, Place, check_count, find_name
from relcalc.core.frozen import frozen
from relcalc.core.measures import BY_NAME
from relcalc.core.ranges import read_times
from relcalc.core.results import Result
from relcalc.core.text import match_name, quoted
from relcalc.core.units import read_count, read_natural
from relcalc.evaluate.request import Request
from relcalc.formats.documents.choices import with_outage, with_service
from relcalc.formats.documents.document import Document
from relcalc.formats.documents.loading import read_document, with_setting
from relcalc.formats.documents.paths import as_list
from relcalc.formats.files import STANDARD_INPUT, display_name
from relcalc.formats.toml.reader import read_value
from relcalc.models.registry import MODELS
from relcalc.models.schema.base import Model
from relcalc.solvers.simulation.sampling import METHODS, Sampling

File = Annotated[str, typer.Argument(metavar="FILE", help="A model file, or - for standard input.")]
Seed = Annotated[str | None, analysis_option("--seed", "N", "The same seed gives the same output. Default: 0.")]


def _variants(ctx: typer.Context) -> list[str]:
    models = [model for kind, model in MODELS.items() if kind == ctx.info_name] or MODELS.values()
    return list(dict.fromkeys(variant for model in models for variant in model.variants))


def split_assignment(text: str, flag: str, example: str, mistakes: Mistakes) -> tuple[str, str] | None:
    path, equals, value = text.partition("=")
    if equals and path.strip() and value.strip():
        return path.strip(), value.strip()
    mistakes.add_at(flag, f"cannot read {quoted(text)}. Write it like {example}.")
    return None


def read_method(text: str) -> str:
    return find_name("method", text, METHODS)


@frozen
class Changes:
    """What every command that reads a model file can change in it."""

    settings: Annotated[
        list[str] | None, solving_option("--set", "PATH=VALUE", "Change a value, as in repair=4h. Repeatable.")
    ] = None
    variant: Annotated[
        str | None, solving_option("--variant", "NAME", "Which variant to solve.", autocompletion=_variants)
    ] = None
    service: Annotated[
        str | None, solving_option("--service", "NAME", "Solve this one of a system's services, with its gates.")
    ] = None
    without: Annotated[
        list[str] | None,
        solving_option("--without", "NAME", "This block or group is down throughout; app:1 is one copy. Repeatable."),
    ] = None
    max_states: Annotated[
        str | None, solving_option("--max-states", "N", f"Raise the limit of {limits.STATES:,} states.")
    ] = None

    def apply(self, document: Document, mistakes: Mistakes) -> Document:
        for setting in self.settings or ():
            if assignment := split_assignment(setting, "--set", "repair=4h", mistakes):
                with mistakes.collect():
                    document = with_setting(
                        document, assignment[0], read_value(assignment[1]), f"--set {assignment[0]}"
                    )
        if self.variant is not None:
            with mistakes.collect():
                document = document.with_value("variant", self.variant, "--variant")
        with mistakes.collect():
            if self.service is not None:
                document = with_service(document, self.service)
            for name in self.without or ():
                document = with_outage(document, name)
        return document

    def request(self, mistakes: Mistakes) -> Request:
        return Request(max_states=mistakes.read_flag("--max-states", read_count, self.max_states))


@frozen
class Solved(Changes):
    """What every command that solves a model can change in it."""

    figure: Annotated[
        str | None,
        solving_option(
            "--figure",
            "MEASURE",
            "The figure that leads: any measure of a gate, such as outages or mttf.",
            autocompletion=lambda: list(BY_NAME),
        ),
    ] = None

    def apply(self, document: Document, mistakes: Mistakes) -> Document:
        document = super().apply(document, mistakes)
        # Not by its path, which means a parameter where there is one of that name.
        key = match_name("figure", document.data) or "figure"
        return document if self.figure is None else document.with_values({(key,): self.figure}, Place("--figure"))


@frozen
class Questions(Solved):
    """What can be asked of a model besides its long run."""

    at: Annotated[
        list[str] | None,
        solving_option("--at", "DURATION", "Also the figures at 1yr, at 6mo,1yr or over 0h..1yr:50. Repeatable."),
    ] = None
    require: Annotated[
        list[str] | None, solving_option("--require", "EXPR", "A gate, as in 'availability>=99.99%'. Repeatable.")
    ] = None
    first_failure: Annotated[
        bool, solving_option("--first-failure", help="The mean time to the first failure, for a large chain too.")
    ] = False

    def apply(self, document: Document, mistakes: Mistakes) -> Document:
        document = super().apply(document, mistakes)
        key = match_name("require", document.data) or "require"
        for text in self.require or ():
            gates = as_list(document.data.get(key))
            document = document.with_entry(key, [*gates, text], len(gates), "--require")
        return document

    def request(self, mistakes: Mistakes) -> Request:
        at = tuple(hours for times in mistakes.read_each("--at", read_times, self.at) for hours in times)
        check_count(len(at), limits.TIME_POINTS, "times")
        return replace(super().request(mistakes), at=at, first_failure=self.first_failure)


@frozen
class Methods(Questions):
    """How a figure is found where it may have to be simulated."""

    method: Annotated[
        str | None,
        solving_option(
            "--method",
            "NAME",
            "exact or simulate. Default: exact where there is such a method.",
            autocompletion=lambda: METHODS,
        ),
    ] = None
    samples: Annotated[str | None, solving_option("--samples", "N", "Paths to simulate. Default: enough for ±2%.")] = (
        None
    )
    seed: Annotated[
        str | None, solving_option("--seed", "N", "The same seed gives the same simulation. Default: 0.")
    ] = None

    def request(self, mistakes: Mistakes) -> Request:
        samples = mistakes.read_flag("--samples", read_count, self.samples)
        check_count(samples, limits.RISK_SAMPLES, "samples")
        method = mistakes.read_flag("--method", read_method, self.method)
        seed = mistakes.read_flag("--seed", read_natural, self.seed) or 0
        return replace(super().request(mistakes), sampling=Sampling(method, samples, seed))


@frozen
class Details(Methods):
    """What only a full result has."""

    states: Annotated[
        bool, solving_option("--states", help="Also the probability of each state, at each --at too.")
    ] = False
    cut_sets: Annotated[
        str | None, solving_option("--cut-sets", "N", "How many of a system's cut sets to list. Default: 10.")
    ] = None

    def request(self, mistakes: Mistakes) -> Request:
        request = replace(super().request(mistakes), states=self.states)
        cut_sets = mistakes.read_flag("--cut-sets", read_natural, self.cut_sets)
        check_count(cut_sets, limits.CUT_SETS, "cut sets")
        return request if cut_sets is None else replace(request, cut_sets=cut_sets)


@frozen
class Job:
    """A model that is free of mistakes, with where it came from and what is asked of it."""

    document: Document
    model: Model
    request: Request

    @classmethod
    def prepare(cls, source: Document | str, changes: Changes, run: Run, shows_notes: bool = False) -> "Job":
        """Raises every mistake found here, with those found before. Where no page `shows_notes`, stderr does."""
        mistakes = run.mistakes
        request = changes.request(mistakes)
        with mistakes.collect():
            document = changes.apply(read_document(source) if isinstance(source, str) else source, mistakes)
            model = document.model()
        mistakes.raise_any()
        run.warn(document.warnings)
        run.note(() if shows_notes else document.notes)
        if isinstance(source, str) and source != STANDARD_INPUT:
            run.file_name = PurePath(display_name(source)).name
        return cls(document, model, request)

    def answer(self) -> Result:
        with self.document.locating():
            result = self.model.answer(self.request)
        result.warnings[:0] = self.document.warnings
        result.notes += self.document.notes
        return result
