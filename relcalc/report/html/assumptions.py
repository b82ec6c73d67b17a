"""What a design's figures rest on, for the kinds of model and block that it has."""

import inspect
from collections.abc import Iterator

from relcalc.models.builtin.element import Element
from relcalc.models.schema.base import Model
from relcalc.models.system.copies import Copies
from relcalc.models.system.model import System

_EXPONENTIAL = "A time that is given as a mean or as a rate is taken to be exponential."
_ONE_CLOCK = "All schedules share one clock, and the figures are means over their common period."
_OF_ROLES = ("impact", "link", "failover", "ride_through")
_BY_KEY = {
    "count": "The copies of a block fail independently, unless it has a common cause.",
    "common_cause": "A common cause is a fixed share of a block's failures, which takes all its copies at once.",
    "capacity": "The capacities of copies add up, and so do those under a sum. The demand is the same at all times.",
    "impact": "An outage with an impact takes that share of the service, and counts as that share of its time.",
    "link": "A link works both ways, and any path will do, whatever its length. A node without a block never fails.",
    "switchover": "A block with standbys is down while one takes over.",
    "switchover_success": "A standby may fail to take over, and the block is then down until a repair.",
    "failover": "A switch only watches. It starts at each failure of the first side, and that side's return ends it.",
    "ride_through": (
        "A ride-through time is fixed, unless it has a shape. Each outage has the whole of it anew, however soon it "
        "follows the last."
    ),
    "crews": "Crews take the highest priority first, and then the oldest failure. Blocks go on failing meanwhile.",
    "every": f"A maintenance window takes its block down for the whole of its length. {_ONE_CLOCK}",
    "test_every": f"A failure of a tested block stays hidden until a test finds it. A test takes no time. {_ONE_CLOCK}",
    "diagnostic_coverage": "Diagnostics detect a fixed share of a channel's failures at once, and repair begins then.",
    "test_coverage": "A test finds a fixed share of a channel's hidden failures, and an overhaul finds the rest.",
}


def assumptions_of(model: Model) -> list[str]:
    """Each kind of model states its own in its help, after the first line."""
    models = list(_models_in(model))
    systems = [each for each in models if isinstance(each, System)]
    keys = {key for each in models if isinstance(each, Copies | Element | System) for key in each.model_fields_set}
    tables = (table for each in systems for table in (each.roles | each.group_tables).values())
    keys.update(key for table in tables for key in _OF_ROLES if table.given(key))
    kinds = {type(each): each.kind() for each in models if not isinstance(each, Copies | Element)}
    helps = {name: " ".join((inspect.getdoc(kind) or "").partition("\n\n")[2].split()) for kind, name in kinds.items()}
    return [
        *([_EXPONENTIAL] if any(map(_has_random_times, models)) else []),
        *(f"{name}: {text}" if len(kinds) > 1 else text for name, text in helps.items() if text),
        *(text for key, text in _BY_KEY.items() if key in keys),
    ]


def _has_random_times(model: Model) -> bool:
    if isinstance(model, Element):
        return bool(model.failure or model.repair or model.mttr)
    return not isinstance(model, Copies | System)


def _models_in(model: Model) -> Iterator[Model]:
    yield model
    if isinstance(model, Copies):
        yield from _models_in(model.block)
    elif isinstance(model, System):
        for block in model.members.values():
            yield from _models_in(block)
