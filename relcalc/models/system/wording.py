"""The warnings and notes about what only a system has."""

from relcalc.core.diagnostics import Wording


class NetworkWarning(Wording):
    MISSPELT_NODE = "{node} and {meant} are separate nodes. If they are meant as one, spell them alike."
    NO_PATH = "no links lead from {node} to {others}, so they are never connected."
    LINK_AND_NODE = "{names}: both a link and a node, so the node is down whenever that link is. If not, rename one."
    IDLE_LINKS = "link has no effect without connected(...) in a formula."


class SystemNote(Wording):
    INNER_FIGURE = "The figure named inside {names} does not lead here. The system's own goes above its first [table]."
