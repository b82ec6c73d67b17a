"""What the result of a system with levels has besides its figures: its levels, its shares and its cut sets."""

from collections.abc import Iterator

from relcalc.core import limits
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.errors import LimitError
from relcalc.core.measures import as_float
from relcalc.core.records import ServiceLevel
from relcalc.core.results import Result
from relcalc.core.structure import Structure
from relcalc.evaluate.evaluator import Evaluator
from relcalc.evaluate.importance import add_outline
from relcalc.evaluate.levels.cut_sets import cut_sets_of
from relcalc.evaluate.levels.graded import Graded
from relcalc.evaluate.levels.importance import importance_of, shares_of
from relcalc.evaluate.levels.system import LevelSystem
from relcalc.evaluate.levels.weighted import Services, Weighted
from relcalc.evaluate.levels.wording import LevelNote, LevelWarning
from relcalc.plan.nodes import Diagram
from relcalc.plan.ties import TiedDiagram

# In doubles, an importance is a difference of losses. Below this share of U it has fewer than six digits.
_LEAST_IMPORTANCE = 1e-10
# Edges that the joint diagram of so many services or more may take. It seldom succeeds, so it must fail fast.
_MANY_SERVICES, _EDGES_OF_MANY = 20, 100_000


def add_levels(result: Result, system: Evaluator) -> None:
    assert isinstance(system, Graded) and isinstance(system.node, Diagram)
    add_outline(result, system)
    if not system.node.taken_out:
        result.warnings += _never_full(system)
    if result.is_one_outage:
        result.notes.append(LevelNote.ONE_OUTAGE())
    result.has_levels = system.has_partial_levels
    if system.request.brief:
        return
    if result.has_levels:
        _add_service_levels(result, system)
    # The replicates of a simulation give intervals only to the causes.
    is_replicate = system.request.sampling.left_out is not None
    structure = Structure([], None) if is_replicate else cut_sets_of(result, system)
    if isinstance(system, Weighted):
        causes, blocks = system.weakness(result)
    else:
        assert isinstance(system, LevelSystem)
        causes, blocks = shares_of(system) if result.has_shares else {}, importance_of(system, structure.horizon_hours)
        least = _LEAST_IMPORTANCE * result.unavailability if system.long_run_rule[0][1].dtype != object else 0
        if any(0 < abs(block.birnbaum) < least for block in blocks):
            result.notes.append(LevelNote.ROUGH_IMPORTANCE(least=least))
    result.long_run = result.long_run._replace(causes=causes if result.has_shares else {})
    result.structure = structure._replace(blocks=blocks)
    if isinstance(system, Weighted) and isinstance(system.node, TiedDiagram) and not is_replicate:
        result.notes += (
            _notes_on_ties(result, system, system.node) if result.long_run.up and result.long_run.down else ()
        )


def _never_full(system: Evaluator) -> Iterator[Diagnostic]:
    if isinstance(system, Services):
        for name, (_, service) in zip(system.node.services, system.terms, strict=True):
            yield from (each.about(name) for each in _never_full(service))
    elif isinstance(system, Graded) and not system.full_depth:
        yield LevelWarning.NEVER_FULL(level=f"{100 * system.scale.levels[0] / system.scale.whole:.15g}%")


def _add_service_levels(result: Result, system: Graded) -> None:
    if not system.full_service:
        result.notes.append(LevelNote.NO_OUTAGES())
    if isinstance(system, Services) and isinstance(jointly := system.jointly, LevelSystem):
        jointly.most_edges = _EDGES_OF_MANY if len(system.terms) >= _MANY_SERVICES else limits.LEVEL_EDGES // 2
    try:
        (levels, whole), chances = system.scale, system.chances
    except LimitError:
        result.notes.append(LevelNote.NO_JOINT_LEVELS())
        return
    found = zip(levels, chances, strict=True)
    result.levels = [ServiceLevel(level / whole, as_float(chance)) for level, chance in found if chance]
    if len(levels) > limits.LISTED_LEVELS and (len(result.levels) > limits.LISTED_LEVELS or 0 in chances):
        result.are_levels_listed = False
        result.notes.append(LevelNote.TOO_MANY_LEVELS(limit=limits.LISTED_LEVELS))


def _notes_on_ties(result: Result, system: Weighted, diagram: TiedDiagram) -> Iterator[Diagnostic]:
    from relcalc.evaluate.tied.notes import more_crews, splits
    from relcalc.evaluate.tied.system import TiedEvaluator

    if system.full_service and isinstance(shortfall := system.shortfall, TiedEvaluator):
        yield from splits(shortfall, result)
    yield from more_crews(system, diagram, lambda node, request: system.compose(node, request, system.parts))
