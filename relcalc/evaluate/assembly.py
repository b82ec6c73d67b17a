"""From an evaluator to a result: which figures to ask it for, and what only its kind of node has."""

from collections.abc import Iterator

from relcalc.core import readable
from relcalc.core.errors import LimitError
from relcalc.core.results import Result
from relcalc.evaluate import chain_measures, remarks
from relcalc.evaluate.bounds import add_bounds
from relcalc.evaluate.chains import ChainEvaluator
from relcalc.evaluate.choice import composite_of, evaluator_of
from relcalc.evaluate.evaluator import Evaluator
from relcalc.evaluate.lifetime import ByChain
from relcalc.evaluate.over_time import mean_life, transient
from relcalc.evaluate.request import Request
from relcalc.evaluate.states import add_states_at_times, states_of
from relcalc.evaluate.wording import Remark
from relcalc.plan.leaves import Tested, Unit, leaves_of
from relcalc.plan.nodes import CommonCause, Diagram, Node, Plan
from relcalc.solvers.steady.stationary import mean_time_to

# Up to this size a chain's first failure costs next to nothing, so it is given unasked.
_FIRST_FAILURE_STATES = 500


def result_of(plan: Plan, request: Request) -> Result:
    """The figures alone: no interval, and no gate judged. Decimal arithmetic must be precise."""
    return _result_from(evaluator_of(plan.root, request), plan)


def _result_from(evaluator: Evaluator, plan: Plan) -> Result:
    root, request = plan.root, evaluator.request
    result = Result(plan.kind, plan.variant, plan.name, evaluator.long_run, evaluator.method)
    result.full_service = evaluator.full_service
    if isinstance(root, Diagram) and root.services:
        result.services = list(_services(evaluator, plan, root))
    is_needed = request.first_failure or not result.outage_run.up
    if lacking := remarks.why_no_lifetime(root, result):
        result.notes.append(lacking)
    elif is_needed or not request.brief:
        _add_first_failure(result, evaluator, is_needed)
        result.is_first_failure_skipped = result.first_failure is None and not is_needed
    if request.at:
        _add_times(result, evaluator, has_lifetime=not lacking)
        result.at = [point._replace(hours=typed) for point, typed in zip(result.at, request.at, strict=True)]
    if request.states:
        result.states, result.state_legend = states_of(evaluator), remarks.state_legend(root)
        if request.at:
            add_states_at_times(result, evaluator)
    _add_details(result, evaluator)
    if root.parts and _has_safety_figures(root):
        from relcalc.evaluate.safety import safety_of

        result.safety = safety_of(evaluator, result)
    result.warnings[:0] = remarks.warnings_of(evaluator)
    result.seed, result.has_shapes = request.sampling.seed, bool(uses := evaluator.shape_uses())
    result.notes += [*remarks.assumptions_of(evaluator), *remarks.notes_on_shapes(uses, result)]
    if request.at or request.states:
        result.notes += remarks.borrowed_chain_notes(root, "--at, --states and the first failure come")
    add_bounds(result, evaluator)
    return result


def _services(system: Evaluator, plan: Plan, diagram: Diagram) -> Iterator[Result]:
    from relcalc.evaluate.levels.weighted import services_of

    for (name, service), evaluator in zip(diagram.services.items(), services_of(system, composite_of), strict=True):
        result = _result_from(evaluator, plan._replace(root=evaluator.node, name=name))
        result.service, result.weight = name, float(service.weight)
        yield result


def _add_first_failure(result: Result, evaluator: Evaluator, is_needed: bool) -> None:
    """Where it is not needed, only if it is cheap."""
    if isinstance(evaluator, ChainEvaluator) and evaluator.is_markov:
        if is_needed or evaluator.state_count() <= _FIRST_FAILURE_STATES:
            _add_first_passage(result, evaluator)
        return
    try:
        if is_needed or not evaluator.recovers() or _is_first_failure_cheap(evaluator):
            result.first_failure, error = mean_life(evaluator, may_simulate=is_needed)
            result.method = result.method.with_error(error)
    except LimitError as error:
        if is_needed:
            result.notes.append(Remark.NO_FIRST_FAILURE(reason=error))


def _is_first_failure_cheap(evaluator: Evaluator) -> bool:
    # With so many blocks, even counting the states is not cheap.
    if len(evaluator.node.used) > _FIRST_FAILURE_STATES or evaluator.lifetime_states() > _FIRST_FAILURE_STATES:
        return False
    # Beside a schedule, a part that is no chain needs an integral across every instant of a long life.
    return not evaluator.events() or all(isinstance(part, ByChain) for part in evaluator.lifetime_parts())


def _add_first_passage(result: Result, evaluator: ChainEvaluator) -> None:
    result.first_failure = evaluator.node.closed_first_failure()
    if result.first_failure is None:
        chain = evaluator.chain()
        result.first_failure, error = mean_time_to(chain.graph, chain.initial, chain.failed_states)
        result.method = result.method.with_error(error)
        if result.first_failure.is_infinite() and result.long_run.down:
            result.notes.append(Remark.MAY_NEVER_FAIL())


def _add_times(result: Result, evaluator: Evaluator, has_lifetime: bool) -> None:
    if isinstance(evaluator, ChainEvaluator) and evaluator.is_markov:
        result.at = chain_measures.transient_of(evaluator.chain(), evaluator.request.at)
        return
    result.at = transient(evaluator, has_lifetime, result.notes)
    if isinstance(evaluator, ChainEvaluator) and (measures := evaluator.measures_over_time()):
        result.at = [point._replace(measures=values) for point, values in zip(result.at, measures, strict=True)]


def _has_safety_figures(root: Node) -> bool:
    from relcalc.plan.channels import Detected

    return any(isinstance(leaf, Tested | Detected) for leaf in leaves_of(root))


def _add_details(result: Result, evaluator: Evaluator) -> None:
    node = evaluator.node
    if isinstance(evaluator, ChainEvaluator):
        evaluator.add_details(result)
    elif node.has_levels:
        from relcalc.evaluate.levels.details import add_levels

        add_levels(result, evaluator)
    elif isinstance(node, Diagram) and not evaluator.has_groups:
        from relcalc.evaluate.importance import add_structure

        add_structure(result, evaluator)
    elif isinstance(node, Diagram):
        from relcalc.evaluate.tied.weakness import add_tied_structure

        add_tied_structure(result, evaluator)
    elif isinstance(node, CommonCause) and isinstance(node.event, Unit):
        rate = node.event.failure.rate
        if result.ends_down and rate and result.first_failure:
            result.notes.append(Remark.COMMON_CAUSE_FIRST(share=readable.percent(rate * result.first_failure)))
