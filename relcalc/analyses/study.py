"""A model that can be solved again with other values: what every analysis starts from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal, localcontext
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from relcalc.analyses.simulations import Simulations
from relcalc.analyses.wording import StudyNote
from relcalc.core import progress
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.errors import InputError, Place, at_place
from relcalc.core.results import Result
from relcalc.core.shapes import is_shape
from relcalc.core.steps import StepTime, read_shaped_step
from relcalc.core.text import KeyPath, folded, listed, quoted
from relcalc.core.units import PLAIN, PRECISE, RATE, Quantity, read_quantity
from relcalc.evaluate.assembly import result_of
from relcalc.evaluate.request import Request
from relcalc.formats.documents import paths, suggestions
from relcalc.formats.documents.document import Document
from relcalc.formats.documents.loading import with_setting
from relcalc.formats.documents.plain_names import PlainNames, path_meant
from relcalc.formats.source import comparable
from relcalc.formats.toml.reader import read_value
from relcalc.models.parameters import parameters_of
from relcalc.models.registry import build
from relcalc.models.schema.base import Model
from relcalc.models.schema.parameters import Parameter
from relcalc.models.schema.tables import MEAN_TIMES
from relcalc.plan.nodes import Plan
from relcalc.solvers.simulation.sampling import REPLICATES

# Documents with swapped blocks: trades memory against reading the files again.
_KEPT_DOCUMENTS = 256


class ParameterPath(NamedTuple):
    """A path whose value an analysis varies."""

    text: str
    keys: tuple[KeyPath, ...]
    place: Place
    """Where the user asked for it, for messages."""

    @property
    def is_file(self) -> bool:
        """Whether its values are files, each of which takes the place of a block or of a parts list."""
        is_list = self.keys[0][-1] == "parts" and len(self.keys[0]) % 2 == 1
        return is_list or (folded(self.text).endswith(".file") and self.keys[0][-1] == "file")


Values = Mapping[ParameterPath, str]
"""Where a shape is written, a value gives its mean."""
Change = tuple[ParameterPath, str]
Files = tuple[tuple[ParameterPath, str], ...]


class Study:
    def __init__(self, document: Document, model: Model, request: Request, warnings: list[Diagnostic]) -> None:
        """`warnings` takes those about the values that the analysis is asked to try."""
        self.document = document
        self.model = model
        self.request = replace(request, brief=True)
        self.warnings = warnings
        self.simulations = Simulations()
        self._names = PlainNames(document.data)
        self._with_files = lru_cache(_KEPT_DOCUMENTS)(self._read_files)
        self._shapes = lru_cache(_KEPT_DOCUMENTS)(self._read_shapes)

    def warn(self, varied: ParameterPath, warning: Diagnostic) -> None:
        self.warnings.append(warning.about(varied.place))

    def note_values(self, varied: ParameterPath, texts: Iterable[str]) -> None:
        """Warn of the first of them that may not mean what the user thinks, and refuse a file that cannot be read."""
        if varied.is_file:
            self.written_for(varied, list(texts))
            return
        texts = list(texts)
        with at_place(varied.place):
            for text in texts if folded(varied.text).endswith(MEAN_TIMES) else ():
                suggestions.check_alias(varied.text, varied.keys[0], text)
        doubts = (doubt for text in texts for doubt in suggestions.lost_unit(self.document.data, varied.keys[0], text))
        if doubt := next(doubts, None):
            self.warn(varied, doubt)

    def expect(self, simulations: int, are_compared: bool = False) -> None:
        """How many solutions are to share the time, if they must be simulated."""
        self.simulations.expect(simulations, are_compared)

    def resolve(self, path: str, place: Place) -> ParameterPath:
        with at_place(place):
            path = path_meant(self.document.data, path)
            block, _, key = path.rpartition(".")
            if folded(key) == "file" and "." in block:
                keys = tuple((*where, "file") for where in paths.resolve(self.document.data, block))
                return ParameterPath(self._names.named(f"{block}.{key.strip()}"), keys, place)
            keys = tuple(paths.resolve(self.document.data, path))
            if any(each[-1] == "mission_time" and each[-2:-1] != ("parameters",) for each in keys):
                raise InputError("the mission time is no part of the design. Use: relcalc run --at 1h..1yr:20:log")
            return ParameterPath(self._names.named(path), keys, place)

    def path_of(self, parameter: Parameter) -> ParameterPath:
        key = paths.as_written(self.document.data, parameter.path)
        return ParameterPath(self._names.named(paths.shortest(self.document.data, key)), (key,), Place())

    @cached_property
    def _parameters(self) -> list[tuple[KeyPath, Parameter]]:
        return _by_path(self.model)

    def parameter(self, varied: ParameterPath, *trials: str) -> Parameter:
        """What kind of number a path names. A key that is not written yet is tried with each of `trials`."""
        wanted = comparable(varied.keys[0])
        refusal = None
        for trial in (None, *trials):
            try:
                known = self._parameters if trial is None else _by_path(self.document_with({varied: trial}).model())
            except InputError as error:
                refusal = refusal or error
                continue
            if alike := [parameter for path, parameter in known if path == wanted]:
                return next((parameter for parameter in alike if parameter.path[-1] == varied.keys[0][-1]), alike[0])
        inside = [self.path_of(each).text for path, each in self._parameters if path[: len(wanted)] == wanted]
        with at_place(varied.place):
            if inside:
                raise InputError(
                    f"{varied.text} is a table, not a number. Name one in it: {listed(inside, 'or', most=6)}."
                )
            raise refusal or InputError(f"{varied.text} is not a number that can be varied. Name one that is.")

    def _read_files(self, files: Files) -> Document:
        document = self.document
        for varied, name in files:
            document = with_setting(document, varied.text, name, varied.place.flag)
        return document

    def _read_shapes(self, files: Files) -> dict[KeyPath, StepTime]:
        model = self._with_files(files).model() if files else self.model
        return {comparable(each.path): each.step for each in parameters_of(model) if each.step}

    def _shape_at(self, files: Files, key: KeyPath) -> StepTime | None:
        is_shaped = is_shape(paths.value_at(self._with_files(files).data, key))
        return self._shapes(files).get(comparable(key)) if is_shaped else None

    def shape_of(self, varied: ParameterPath) -> StepTime | None:
        """The step that is written there, if it has a shape."""
        return None if varied.is_file else next(filter(None, (self._shape_at((), key) for key in varied.keys)), None)

    def shape_notes(self, varied: ParameterPath, texts: Iterable[str] = ("",)) -> list[Diagnostic]:
        """Says that these values are means, where they are."""
        step = self.shape_of(varied)
        if not (step and step.shape) or all(map(is_shape, texts)):
            return []
        return [StudyNote.MEAN_VARIES(parameter=varied.text, shape=step.shape.kind)]

    def _changes(self, values: Values) -> tuple[Document, list[tuple[KeyPath, object, Place]]]:
        """The document with its blocks swapped, and what to write at each key of that one."""
        files = tuple((varied, name) for varied, name in values.items() if varied.is_file)
        document, changes = self._with_files(files), []
        for varied, value in values.items():
            keys = () if varied.is_file else paths.resolve(document.data, varied.text) if files else varied.keys
            for key in keys:
                step = self._shape_at(files, key)
                changes.append((key, read_value(step.with_mean(value) if step else value), varied.place))
        return document, changes

    def written_for(self, varied: ParameterPath, texts: Sequence[str]) -> Sequence[object]:
        """What each value puts into the model: itself, or for a file the block's table."""
        if not varied.is_file:
            return texts
        return [paths.value_at(self.data_with({varied: name}), varied.keys[0][:-1]) for name in texts]

    def document_with(self, values: Values) -> Document:
        document, changes = self._changes(values)
        for key, value, place in changes:
            document = document.with_values({key: value}, place)
        return document

    def data_with(self, values: Values) -> Mapping[str, Any]:
        """As `document_with`, but faster, since it keeps no account of where each value came from."""
        document, changes = self._changes(values)
        data = document.data
        for key, value, _ in changes:
            data = paths.with_swap(data, key, value)
        return data

    def build(self, values: Values) -> Model:
        return build(self.data_with(values))

    def solve(self, values: Mapping[ParameterPath, str], in_full: bool = False) -> Result:
        try:
            model = self.build(values)
            result = self.answer(model.plan, replace(self.request, brief=not in_full))
            result.inputs = model.inputs() if in_full else {}
            return result
        except InputError:
            with self.document_with(values).locating():
                raise

    def answer(self, plan: Plan, request: Request) -> Result:
        """Of the model or a part of it, with as many paths as the whole analysis can afford."""
        return self.simulations.answer(plan, request)

    def replicates(self, values: Mapping[ParameterPath, str]) -> list[Result]:
        """A simulated solution without each of its replicates in turn, to find the error of a difference."""
        model, sampling = self.build(values), self.simulations.sampling(self.request.sampling)
        with localcontext(PRECISE):
            requests = (replace(self.request, sampling=sampling.without(replicate)) for replicate in range(REPLICATES))
            return [result_of(model.plan, request) for request in requests]

    def step(self, values: Mapping[ParameterPath, str], activity: str, done: int, total: int | None) -> Result:
        """One of many solutions: its progress is that of the whole."""
        with progress.within(activity, done, total):
            return self.solve(values)


def _by_path(model: Model) -> list[tuple[KeyPath, Parameter]]:
    return [(comparable(each.path), each) for each in parameters_of(model)]


def read_pair(first: str, second: str) -> tuple[Quantity, Decimal]:
    """Two ends of a range: the first as written, and the second's value in the same terms."""
    if is_shape(first) or is_shape(second):
        means = (read_shaped_step(text).mean if is_shape(text) else read_quantity(text) for text in (first, second))
        first, second = (mean.written(mean.value, 4) for mean in means)
        raise InputError(f"only the mean of a shape varies. Give the means, {first} and {second}, and --set the shape.")
    start, end = read_quantity(first), read_quantity(second)
    if start.dimension == PLAIN and not start.value:
        return Quantity(start.value, end.dimension, first, end.unit, end.unit_value), end.value
    if start.dimension == end.dimension or (end.dimension == PLAIN and not end.value):
        return start, end.value
    if PLAIN in (start.dimension, end.dimension) or not end.value:
        raise InputError(f"{quoted(first)} and {quoted(second)} are of different kinds. Give both a unit, or neither.")
    return start, end.rate if start.dimension == RATE else end.hours


def cause_of(error: Exception) -> str:
    """A refusal in one line, without the place that a row of a table already gives."""
    if isinstance(error, InputError):
        return " ".join(problem.message for problem in error.problems)
    return str(error)
