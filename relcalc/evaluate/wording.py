"""The warnings and notes that come of solving a model."""

from relcalc.core.diagnostics import Wording


class Caution(Wording):
    """Warnings: the model may not be what was meant, or a figure is not what it seems."""

    STUCK_UP = (
        "the system can end in {states}, where it is up and never fails again. "
        "If that is not meant, look for a missing transition or arc."
    )
    CANCELLING_MEASURE = (
        "the measure {name} is a small difference of large parts, and is right only to about {error:.0e}. "
        "Give each part a measure of its own."
    )
    COPY_AS_ONE_UNIT = (
        "the figures are an approximation, which can be far off: with failure_standby, each copy counts as one unit "
        "with a mean time to {times}. Without that key, the copies are solved as they are."
    )
    WIDE_BOUND = (
        "the tied blocks' chain was cut short at its limit, so the figures are right only to {error}. For more digits, "
        "raise --max-states."
    )
    WIDE_BOUND_AT = "the tied blocks' chain was cut short, so the figures at {time} are right only to {error}."
    NO_DIGIT_AT = "the tied blocks' chain was cut short, so the figures at {time} are known only by their intervals."
    GATE_ON_LONG_RUN = "{gate} judges the long run. For the top event at {time}, require probability<=..."
    PAST_A_DOUBLE = "past the range of a double, and given in JSON as 0 or null: {figures}."
    FLUSHED_TO_ZERO = "a probability at a given time that is below {smallest:g} is given as 0."


class Remark(Wording):
    """Notes: why a figure is missing, or where it comes from."""

    NO_TIMES = "{figures} and reliability cannot be known: there is an availability but no mttr{of_blocks}."
    NOT_COHERENT = (
        "With not or xor a failure can mend the system, so mean times, outages, reliability and the shares of "
        "the downtime are not given."
    )
    NO_FIRST_FAILURE = "The mean time to the first failure is not known: {reason}"
    NO_RELIABILITY = "Reliability is not known: {reason}"
    MAY_NEVER_FAIL = "The first failure may never come, so the mean time to it is infinite."
    SEVERAL_ENDINGS = (
        "The system ends in one of {count:,} sets of states that it never leaves. The long-run figures are means over "
        "those endings, and may describe none of them. Try --at."
    )
    NO_STATES_WITH_SHAPES = "With shapes, the states are given only for the long run, and not at the times of --at."
    TOO_MANY_STATES_AT_TIMES = (
        "The states are given only for the long run: with --at, the limit is {most:,} states at {most:,} times."
    )
    BORROWED_CHAIN = "The {variant} variant has no chain: {subject} from the {lender} one."
    COMMON_CAUSE_FIRST = "The chance that the common cause comes before any other failure of the system is {share}."
    DRIFTING_SCHEDULES = (
        "The schedules have no short common period, so their phases were taken as independent. "
        "That changes no long-run figure by more than {error}."
    )

    ONLY_MEANS = "The long-run figures depend only on the mean times: they would be the same with any other shapes."
    ONLY_MEANS_BUT = ONLY_MEANS + " The shapes can change {figures}."
    FIXED_IN_STEP = (
        "Elements whose failure and repair are both fixed would stay in step for ever. For the long run, their phases "
        "were taken as independent."
    )

    ROUGH_SHARES = "The shares of the downtime are right to four digits, since more would take long."
    NO_CUT_SETS = "There are no minimal cut sets either, nor single points of failure."
    CUT_SETS_NOT_COUNTED = "With --cut-sets 0, the cut sets of a large {what} are not counted."
    CUT_SETS_TOO_LARGE = "The cut sets are not known: their decision diagram is too large."
    SMALLEST_CUT_SETS = (
        "The cut sets are too many to count. Those listed are the smallest, and the likeliest of their size. Any of "
        "over {order:,} blocks was not looked for."
    )
    ORDERS_NOT_COUNTED = "The cut sets are not counted by order: that would take too much memory."
    CUT_SETS_AMONG = "The cut sets are the likeliest of the {tried:,} whose blocks are down the most."
