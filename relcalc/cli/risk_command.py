"""The command that judges an SLA window by window."""

from decimal import Decimal
from typing import Annotated

from relcalc.analyses import risk as analysis
from relcalc.analyses.sampled_windows import SAMPLES
from relcalc.cli.flags import analysis_option
from relcalc.cli.options import File, Job, Seed, Solved, read_method
from relcalc.cli.output import Output
from relcalc.cli.run import Run
from relcalc.cli.window import USUAL_WINDOW, UnderWay, read_window
from relcalc.core.errors import InputError, Mistakes, Place, Problem
from relcalc.core.frozen import frozen
from relcalc.core.measures import UNAVAILABILITY, measure_named
from relcalc.core.text import quoted
from relcalc.core.units import ZERO, read_count, read_duration, read_natural, read_probability
from relcalc.report.views.analyses.risk import RiskView
from relcalc.report.views.measures import model_title
from relcalc.solvers.simulation.sampling import METHODS


def _read_tier(text: str) -> analysis.Tier:
    sla, colon, credit = text.partition(":")
    if not colon:
        raise InputError(f"cannot read {quoted(text)}. Write SLA:SHARE, as in 99.9%:10%.")
    tier = analysis.Tier(read_probability(sla), read_probability(credit))
    if tier.sla.value < Decimal("0.5") and tier.sla.value < tier.credit.value:
        raise InputError(f"the SLA comes first, and the credit second. Write {credit.strip()}:{sla.strip()}.")
    return tier


@frozen
class Terms:
    sla: Annotated[str | None, analysis_option("--sla", "SHARE", "The availability promised in each window.")] = None
    budget: Annotated[str | None, analysis_option("--budget", "DURATION", "Or the downtime allowed in each.")] = None
    window: Annotated[
        str, analysis_option("--window", "DURATION", "T, over which the SLA is judged. Default: 1mo.")
    ] = USUAL_WINDOW
    credit: Annotated[
        list[str] | None,
        analysis_option("--credit", "SLA:SHARE", "A window below 99.9% costs 10% of the bill: 99.9%:10%. Repeatable."),
    ] = None
    max_risk: Annotated[str | None, analysis_option("--max-risk", "SHARE", "A gate on the chance of a breach.")] = None
    method: Annotated[
        str | None,
        analysis_option(
            "--method", "NAME", "exact or simulate. Default: exact where that is quick.", autocompletion=lambda: METHODS
        ),
    ] = None
    samples: Annotated[
        str | None,
        analysis_option("--samples", "N", f"Windows to simulate. Default: {SAMPLES:,}, or with shapes enough for ±2%."),
    ] = None
    seed: Seed = None

    def question(self, mistakes: Mistakes, under_way: UnderWay | None = None) -> analysis.Question:
        tiers = self._tiers(mistakes)
        if (self.sla is None) == (self.budget is None) and not (self.credit and self.sla is None):
            mistakes.add("risk needs the downtime that is allowed. Give one of --sla 99.9% and --budget 43min.")
        window = mistakes.read_flag("--window", read_window, self.window)
        sla = mistakes.read_flag("--sla", read_probability, self.sla)
        budget = mistakes.read_flag("--budget", read_duration, self.budget)
        if tiers and not (sla or budget):
            sla = max((tier.sla for tier in tiers), key=lambda share: share.value)
        hours = window.value if window else ZERO
        if (so_far := under_way.so_far(window, mistakes) if under_way else None) and not so_far.hours_left:
            mistakes.add_at("--elapsed", "the window is over, so nothing is at risk. Use sla.")
        return analysis.Question(
            window.as_typed() if window else 0,
            budget.as_typed() if budget else float(sla.complement * hours if sla else 0),
            mistakes.read_flag("--method", read_method, self.method),
            mistakes.read_flag("--samples", read_count, self.samples) or 0,
            mistakes.read_flag("--seed", read_natural, self.seed) or 0,
            tiers=tiers,
            so_far=so_far,
        )

    def _tiers(self, mistakes: Mistakes) -> list[analysis.Tier]:
        tiers = mistakes.read_each("--credit", _read_tier, self.credit)
        if len({tier.sla.value for tier in tiers}) < len(tiers):
            mistakes.add_at("--credit", "two tiers have the same SLA. Give each once.")
        return tiers


def risk(file: File, terms: Terms, under_way: UnderWay, options: Solved, output: Output, run: Run) -> int:
    """The chance that one month, or another window, breaks an SLA.

    Availability is a long-run mean, but an SLA is judged window by window. The window begins in the long run.
    The result depends on the shape of the times far more than the availability does. A time is exponential unless
    it is written with a shape, as in fixed(3min).

    relcalc examples dualnode | relcalc risk - --sla 99.99% --window 1mo
    """
    mistakes = run.mistakes
    question = terms.question(mistakes, under_way)
    max_risk = mistakes.read_flag("--max-risk", read_probability, terms.max_risk)
    job = Job.prepare(file, options, run)
    if options.figure and measure_named(job.model.plan.figure or "").source is not UNAVAILABILITY:
        message = "risk is about the downtime in a window, and no other figure can lead. Leave the flag out."
        raise InputError(Problem(message, place=Place("--figure")))
    with job.document.locating():
        found = analysis.risk(job.model, question._replace(max_states=job.request.max_states))
    view = RiskView(model_title(job.model), found, max_risk)
    output.show(view, run)
    return 0 if view.holds else 1
