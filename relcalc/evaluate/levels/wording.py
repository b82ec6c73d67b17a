"""The warnings and notes about service levels."""

from relcalc.core.diagnostics import Wording


class LevelWarning(Wording):
    NEVER_FULL = (
        "with every block up, the service level is only {level}. If capacities are meant to add up, join them with "
        "sum(a, b): `or` takes the highest alone. Shares add up as typed, so write a third as 1/3."
    )


class LevelNote(Wording):
    TOO_MANY_LEVELS = "There are over {limit:,} service levels, so JSON does not list them."
    NO_JOINT_LEVELS = "The time at each service level is not given: the services can fail in too many ways."
    NO_OUTAGES = (
        "Outages and mean times of being below 100% are not known: that is past a limit, though the mean level is not."
    )
    ONE_OUTAGE = (
        "In the long run it is always below 100%. That is one outage without end, so no new one begins, and a gate on "
        "outages counts it as infinite."
    )
    ROUGH_IMPORTANCE = "A Birnbaum importance under {least:.0e}, and the share that goes with it, is only rough."
    NO_CUT_SETS = "The cut sets are not known: too many levels of the blocks bear on being below 100%."
