"""The figure that leads, and those that go with it: the one place that asks what kind of answer a model has."""

from collections.abc import Sequence
from dataclasses import replace

from relcalc.core.frozen import frozen
from relcalc.core.measures import (
    AVAILABILITY,
    COST,
    DOWNTIME,
    FAILURE,
    LIFETIME,
    LONG_RUN_PFD,
    MONTHLY_DOWNTIME,
    MTTF,
    MTTFF,
    MTTR,
    NINES,
    OUTAGES,
    PEAK,
    PFD,
    PFH,
    POINT_UNAVAILABILITY,
    RELIABILITY,
    RISK_REDUCTION,
    TOP,
    UNAVAILABILITY,
    UNRELIABILITY,
    Measure,
    ModelMeasure,
    measure_named,
)
from relcalc.core.requirements import is_more_better
from relcalc.core.results import Result

Measures = tuple[Measure, ...]


@frozen
class Question:
    """What results of one kind answer, and so which of their figures mean something."""

    answer: Measure
    summary: Measures
    """For a page."""
    brief: Measures
    """For a row of a sweep."""
    spread: Measures
    """For a table of percentiles."""
    shared: Measure | None = None
    """What the causes have shares of. None where the long run says nothing of them."""
    timed: Measure = RELIABILITY
    """For a row at a time of `--at`."""
    part: str = "Block"

    @property
    def counts_downtime(self) -> bool:
        return DOWNTIME in self.summary


@frozen
class Lead:
    question: Question
    figure: Measure
    """The headline. If it is at a time, it is named with that."""
    ranked: Measure
    """The same, as `sensitivity` and `optimize` rank by it and give it in JSON."""
    is_chosen: bool = False
    """Whether the model's `figure` asks for another than the question's."""

    @property
    def shown(self) -> Measure:
        """The same, as tables and plots compare it. A probability near 1 would show no difference."""
        return DOWNTIME if self.figure is AVAILABILITY else self.figure.complement or self.figure

    def among(self, usual: Measures) -> Measures:
        """With a figure that was chosen in front, unless a table of results has that anyway."""
        keys = {measure.key for measure in (*usual, self.question.timed, COST)}
        is_there = self.figure.key in keys or isinstance(self.figure, ModelMeasure)
        return (self.figure, *usual) if self.is_chosen and not is_there else usual


_TIMES = (MTTF, MTTR, MTTFF, OUTAGES)
_SPREAD = (AVAILABILITY, RELIABILITY, DOWNTIME, OUTAGES, MTTF, MTTR, MTTFF)
_REPAIRED = Question(
    AVAILABILITY,
    (AVAILABILITY, NINES, *_TIMES, DOWNTIME, MONTHLY_DOWNTIME, PEAK),
    (AVAILABILITY, DOWNTIME, OUTAGES, replace(MTTFF, heading="First failure"), PEAK),
    _SPREAD,
    DOWNTIME,
)
_LONG_RUN = replace(UNAVAILABILITY, noun="long-run unavailability")
_ENDS_DOWN = Question(LIFETIME, (LIFETIME,), (LIFETIME,), (RELIABILITY, LIFETIME))
_MAY_END_DOWN = Question(FAILURE, (FAILURE, AVAILABILITY, NINES), (FAILURE,), (RELIABILITY,), FAILURE)
_TOP_EVENT = Question(TOP, (), (), (), timed=TOP, part="Event")


def leading(results: Sequence[Result]) -> Lead:
    """Of results that are shown or ranked together."""
    question = _question(results)
    figure, at = question.answer, results[0].at if results else ()
    if at and figure in (LIFETIME, FAILURE):
        is_known = all(result.estimate(UNRELIABILITY).value is not None for result in results)
        figure = RELIABILITY if is_known else POINT_UNAVAILABILITY

    def ranked(measure: Measure) -> Measure:
        return UNAVAILABILITY if measure.key == TOP.key and not at else measure.complement or measure

    usual = Lead(question, figure, ranked(figure))
    if name := next((result.figure for result in results if result.figure), None):
        figure = _chosen(name, question, results)
    if at and figure.is_timed:
        figure = figure.at(results[0].last_time_point.hours)
    lead = Lead(question, figure, ranked(figure) if name else usual.ranked)
    return replace(lead, is_chosen=lead.shown.key != usual.shown.key)


def _chosen(name: str, question: Question, results: Sequence[Result]) -> Measure:
    measure = measure_named(name)
    if measure.key == question.answer.key:
        return question.answer
    if measure.is_more_better is None:
        return replace(measure, is_more_better=is_more_better(name, results[0].requirements))
    return POINT_UNAVAILABILITY if measure is TOP else measure


def _of_safety(results: Sequence[Result]) -> Question | None:
    """If they are meant as safety functions. A drill or an audit is a proof test too, and makes none."""
    safeties = [result.safety for result in results if result.safety and result.pfd is not None]
    has_mission = any(safety.mission_hours is not None for safety in safeties)
    ends_down = any(result.ends_down for result in results)
    if len(safeties) < len(results) or (ends_down and not has_mission):
        return None
    named = {name for result in results for name in (result.figure, *(gate.measure for gate in result.requirements))}
    is_plain = named.isdisjoint(["pfd", "pfh"]) and not any(safety.has_channels for safety in safeties)
    if is_plain and ("unavailability" not in named or ends_down or results[0].is_top_event):
        return None
    # A gate on the unavailability keeps that key in the JSON of the analyses.
    pfd = LONG_RUN_PFD if is_plain and not has_mission else PFD
    peak = () if has_mission else (PEAK,)
    shared = None if ends_down else _LONG_RUN if has_mission else pfd
    if "pfh" in named and "pfd" not in named and any(safety.pfh is not None for safety in safeties):
        return Question(PFH, (PFH, pfd, RISK_REDUCTION, *peak, MTTFF), (PFH, pfd), (PFH, pfd), shared)
    brief = (pfd, *((PFH,) if "pfh" in named else peak))
    return Question(pfd, (pfd, RISK_REDUCTION, *peak, PFH, MTTFF), brief, (pfd, RISK_REDUCTION, PFH), shared)


def _may_end_down(result: Result) -> bool:
    """A level below 100% that lasts is no failure in the end."""
    return bool(result.long_run.down and result.long_run.flow == 0 and not result.has_levels)


def _question(results: Sequence[Result]) -> Question:
    if not results:
        return _REPAIRED
    if question := _of_safety(results):
        return question
    end_down = all(result.ends_down for result in results)
    are_tested = all(result.safety and not result.ends_down for result in results)
    if all(result.is_top_event for result in results):
        # At a time, the top event is among the figures of that time.
        top = () if any(result.at for result in results) else (TOP,)
        others = (PFD, PEAK) if are_tested else _ENDS_DOWN.brief if end_down else ()
        return replace(_TOP_EVENT, summary=(*top, *others), brief=top)
    if all(result.ends_down or _may_end_down(result) for result in results):
        if end_down:
            return _ENDS_DOWN
        in_the_end = replace(FAILURE, heading=f"{FAILURE.label}, in the end")
        return replace(_MAY_END_DOWN, summary=(in_the_end, AVAILABILITY, NINES)) if results[0].at else _MAY_END_DOWN
    return _REPAIRED
