"""What a report says, from the top. The words and tables are those of the views."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import localcontext
from functools import partial
from itertools import filterfalse
from typing import NamedTuple

from relcalc.analyses.risk import Question
from relcalc.analyses.study import cause_of
from relcalc.core import readable
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.errors import LimitError, RelcalcError
from relcalc.core.leading import leading
from relcalc.core.results import Result
from relcalc.core.text import listed
from relcalc.core.units import PRECISE
from relcalc.evaluate import remarks
from relcalc.evaluate.evaluator import ShapeUse
from relcalc.evaluate.states import markov_chain
from relcalc.evaluate.tied.wording import TiedNote
from relcalc.plan import nodes
from relcalc.report.charts import Bars
from relcalc.report.html.assumptions import assumptions_of
from relcalc.report.html.design import Design
from relcalc.report.html.pictures.states import state_diagram
from relcalc.report.html.pictures.svg import Diagram
from relcalc.report.html.pictures.system import kind_of_diagram, system_diagrams
from relcalc.report.html.sources import Listing, listings
from relcalc.report.page import Heading, Note, Part, Role, View, unfolded
from relcalc.report.views import cycle, levels, measures, over_time, verdicts
from relcalc.report.views.analyses.risk import RiskView
from relcalc.report.views.analyses.sensitivity import SensitivityView
from relcalc.report.views.results.comparison import ComparisonView
from relcalc.report.views.results.result import ResultView
from relcalc.report.views.structure import whole_of
from relcalc.report.wording import PageWarning

# Drawing a chain means building and solving it once more.
_MOST_STATES = 100_000
_MOST_OPEN = 2
# An SLA that breaks in more windows than this is not one to promise, so the banner is not green.
_TOLERABLE_RISK = 0.05
_SHOWS_ALL = "relcalc report --all"
# Notes that say where downtime comes from. The others stand among the assumptions.
_FINDINGS = (TiedNote.SPLIT, TiedNote.MORE_CREWS, TiedNote.OWN_CREWS, TiedNote.ENOUGH_CREWS)


class Bullets(NamedTuple):
    texts: Sequence[str]


class Inside(NamedTuple):
    """The inside of a group. Where there are many, each is closed until the reader opens it."""

    diagram: Diagram
    is_open: bool


class Refusal(NamedTuple):
    """Why a section cannot be solved."""

    cause: str


Piece = Part | Diagram | Inside | Bullets | Listing | Refusal
Writer = Callable[[Design], Iterable[Piece]]


class Section(NamedTuple):
    anchor: str
    title: str
    columns: Sequence[tuple[str, Sequence[Piece]]]
    """Each design's label, and what there is to say of it."""


class Report(NamedTuple):
    title: str
    subtitle: str
    labels: Sequence[str]
    verdict: Sequence[Note]
    figures: Sequence[Piece]
    sections: Sequence[Section]
    warnings: Sequence[Diagnostic]
    role: Role | None = None
    """The colour of the banner, where that is not its last line's."""


def report_of(
    designs: Sequence[Design],
    question: Question | None,
    changes: Sequence[str],
    of_flags: Sequence[Diagnostic],
    shows_all: bool,
) -> Report:
    """`changes` are the flags that altered what the files say, and `of_flags` the warnings about the command line."""
    first, results = designs[0], {design.label: design.result for design in designs}
    view = _comparison(results) if len(designs) > 1 else ResultView(first.result)
    warnings = list(dict.fromkeys([*of_flags, *view.warnings()]))
    risks: dict[str, Note] = {}
    advice: dict[str, list[Note]] = {}
    plan: list[tuple[str, str, Writer]] = [
        ("design", _kind_of_diagram(designs), _diagrams),
        ("causes", _title_of_causes(designs), _causes),
        ("time", "Over time", _over_time),
        ("measures", "Other measures", lambda design: ResultView(design.result).named_measures()),
        ("change", "What to change", partial(_what_to_change, advice)),
        ("risk", "SLA risk", partial(_risk, question, warnings, risks)),
        ("assumptions", "Assumptions and method", _assumptions),
    ]
    sections = [_section(designs, *entry, shows_all) for entry in plan]
    if warnings:
        sections.append(Section("warnings", "Warnings", [("", [Bullets(warnings)])]))
    sections.append(_section(designs, "model", "The model", partial(_model_text, changes), shows_all))
    page = view.page(drawing=False)
    verdict = [part for part in page if isinstance(part, Note) and part.role in ("answer", "holds", "fails")]
    best = view.best() if isinstance(view, ComparisonView) else [first.label]
    if len(designs) > 1:
        title, subtitle = "Designs side by side", ", ".join(results)
        figures = [*(part for part in _body(view) if part not in verdict and not _is_hint(part)), view.chart()]
    else:
        title, subtitle = first.result.name or first.label, measures.title_of(first.result).kind + " model"
        result = first.result
        figures = [*levels.without(result), *levels.services(result), *ResultView(result).summary()]
        figures += [*levels.service_levels(result), *verdicts.table(result)]
    # Beside a design that fails, the verdict does not name those that hold.
    holding = [label for label in best if results[label].checks and results[label].holds]
    if holding and not all(result.holds for result in results.values()):
        verdict.insert(1, Note(f"Holds for {listed(holding)}: every requirement", "holds"))
    for label, note in [*risks.items(), *((best[0], note) for note in advice.get(best[0], ()))]:
        verdict.append(note._replace(text=f"{label}: {note.text}") if len(designs) > 1 else note)
    role: Role = "holds" if holding == best else "plain"
    if any(risks[label].role == "caution" for label in best if label in risks):
        role = "caution"
    if not all(results[label].holds for label in best):
        role = "fails"
    figures, sections = unfolded(figures, shows_all, _SHOWS_ALL), [each for each in sections if each.columns]
    return Report(title, subtitle, list(results), verdict, figures, sections, warnings, role)


def _comparison(results: Mapping[str, Result]) -> View:
    """At the last time alone: a section has the others."""
    briefer = {label: replace(each, at=[each.last_time_point] if each.at else ()) for label, each in results.items()}
    return ComparisonView("", briefer, are_variants=False)


def _section(designs: Sequence[Design], anchor: str, title: str, write: Writer, shows_all: bool) -> Section:
    columns = [(design.label, _tried(write, design, shows_all)) for design in designs]
    return Section(anchor, title, [(label, pieces) for label, pieces in columns if pieces])


def _tried(write: Writer, design: Design, shows_all: bool) -> list[Piece]:
    try:
        with localcontext(PRECISE):
            return unfolded(write(design), shows_all, _SHOWS_ALL)
    except RelcalcError as refusal:
        return [Refusal(cause_of(refusal))]


def _body(view: View) -> list[Part]:
    """A view's page without its title, which the report gives once."""
    return [part for part in view.page(drawing=False) if not isinstance(part, Heading)]


def _is_hint(part: Part) -> bool:
    return isinstance(part, Note) and part.is_hint


def _is_finding(note: Diagnostic) -> bool:
    return note.kind in _FINDINGS


def _kind_of_diagram(designs: Sequence[Design]) -> str:
    roots = [design.model.plan.root for design in designs]
    kinds = {kind_of_diagram(root) if isinstance(root, nodes.Diagram) else "State graph" for root in roots}
    return kinds.pop() if len(kinds) == 1 else "Diagrams"


def _diagrams(design: Design) -> Iterator[Piece]:
    evaluator = design.evaluator
    if isinstance(evaluator.node, nodes.Diagram):
        whole, *groups = system_diagrams(evaluator.node, design.result)
        yield whole
        yield from (Inside(group, len(groups) <= _MOST_OPEN) for group in groups)
    elif (states := evaluator.state_count()) > _MOST_STATES:
        raise LimitError(f"a chain of {states:,} states is too large to draw.")
    else:
        legend = " ".join(
            [
                remarks.state_legend(evaluator.node),
                *remarks.borrowed_chain_notes(evaluator.node, "the graph and its figures come"),
            ]
        ).strip()
        chain = markov_chain(evaluator, means_will_do=True)
        yield state_diagram(chain, design.result, legend, ShapeUse.WHOLE not in evaluator.shape_uses())


def _title_of_causes(designs: Sequence[Design]) -> str:
    questions = [leading([design.result]).question for design in designs]
    nouns = {whole_of(question).noun for question in questions if question.shared}
    if not nouns:
        return "Where the failures come from"
    return f"Where the {nouns.pop() if len(nouns) == 1 else 'downtime'} comes from"


def _causes(design: Design) -> Iterator[Piece]:
    result, view = design.result, ResultView(design.result)
    for number, part in enumerate(view.weakest()):
        yield part._replace(role="answer") if isinstance(part, Note) and not number else part
    yield from map(Note, filter(_is_finding, result.notes))
    # Where every block fails in the end, or the answer is for one time, the shares of the long run say nothing.
    if (view.question.shared or not result.structure) and isinstance(chart := view.chart_of_causes(), Bars):
        yield chart
    yield from (part for part in (*levels.costs(result), *view.causes(), *view.endings()) if not _is_hint(part))


def _over_time(design: Design) -> Iterator[Piece]:
    result = design.result
    if len(result.at) > 1:
        yield over_time.chart(measures.title_of(result), {"": result})
    elif sawtooth := cycle.sawtooth(result):
        yield sawtooth
    yield from ResultView(result).over_time(drawing=False)


def _what_to_change(advice: dict[str, list[Note]], design: Design) -> Iterator[Piece]:
    """It puts its line for the top of the report into `advice`."""
    if not (design.parameters and (design.result.long_run.down or design.result.figure)):
        return
    written, design = design, design.quick_to_vary()
    found = design.sensitivity()
    if design is not written:
        yield Note(
            "This section takes each time as exponential, with the same mean, so its figures may differ from those "
            "above. With the shapes as written each change needs a simulation, which relcalc sensitivity runs."
        )
    view = SensitivityView(found)
    said = [*verdicts.at_top({"": found.base}), *verdicts.table(found.base), *map(Note, written.result.notes)]
    best = list(view.best_change())
    answer, *rest = (part for part in _body(view) if part not in (*said, *best))
    yield from (answer, *view.best_change(unless_first=True))
    tried = len(found.parameters) + len(found.counts)
    limits = " These figures take each time as exponential." * (design is not written)
    limits += f" Only {tried:,} of {len(design.parameters):,} parameters were tried." * (tried < len(design.parameters))
    advice[design.label] = [Note(note.text + limits) for note in best]
    if tried < len(design.parameters):
        yield Note(
            f"Of {readable.plural(len(design.parameters), 'parameter')}, {tried:,} were tried: the shared ones "
            "first, then those of the weakest blocks. relcalc sensitivity tries them all."
        )
    yield from (view.chart(), *rest)


def _risk(
    question: Question | None, warnings: list[Diagnostic], risks: dict[str, Note], design: Design
) -> Iterator[Piece]:
    """It puts its line for the top of the report into `risks`."""
    if question is None:
        return
    try:
        found = design.risk(question)
    except RelcalcError as refusal:
        warnings.append(PageWarning.NO_RISK(design=design.label, cause=cause_of(refusal)))
        risks[design.label] = Note("The chance of breaking the SLA is not known.", "caution")
        raise
    view = RiskView(measures.model_title(design.model), found, None)
    risks[design.label] = Note(view.in_one_line(), "plain" if found.is_within(_TOLERABLE_RISK) else "caution")
    answer, *rest = _body(view)
    yield answer
    if found.no_outage < 1:
        yield view.chart()
    yield from rest
    yield from (Note(f"Warning: {text}", "aside") for text in view.warnings() if text not in design.result.warnings)


def _assumptions(design: Design) -> Iterator[Piece]:
    method = [part.text for part in ResultView(design.result).method() if isinstance(part, Note) and not _is_hint(part)]
    if not (method or design.result.is_simulated):
        method = [f"Solved by {design.result.method.name}."]
    yield Bullets([*assumptions_of(design.model), *filterfalse(_is_finding, design.result.notes), *method])


def _model_text(changes: Sequence[str], design: Design) -> Iterator[Piece]:
    if changes:
        yield Listing("Given on the command line", "\n".join(changes))
    yield from listings(design)
