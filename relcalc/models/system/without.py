"""What is out right now: blocks and groups that are down throughout, and copies that are taken away."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence, Set
from typing import NamedTuple

from relcalc.core.errors import InputError, Mistakes
from relcalc.core.text import folded, match_name, quoted, unknown
from relcalc.models.builtin.element import Element
from relcalc.models.schema.base import Model
from relcalc.models.schema.fields import ALL
from relcalc.models.system.copies import Copies, one_of


class Remaining(NamedTuple):
    blocks: Mapping[str, Model]
    """Less the copies that are out."""
    down: Set[str]
    """The blocks and groups that are down throughout."""
    gone: Set[str]
    """Those of them that need no crew, as no copy is left."""


def read_without(texts: Sequence[str], members: Mapping[str, Model], groups: Collection[str]) -> Remaining:
    left_down = {name for name, block in members.items() if getattr(one_of(block), "is_left_down", False)}
    if not texts:
        return Remaining(members, left_down, set())
    mistakes, names, taken = Mistakes(), [*members, *groups], Counter[str]()
    counts = {name: int(block.count) for name, block in members.items() if isinstance(block, Copies)}
    for place, text in enumerate(texts):
        with mistakes.collect("without", place):
            word, colon, amount = (text, "", "") if match_name(text, names) or ":" not in text else text.rpartition(":")
            if (name := match_name(word.strip(), names)) is None:
                raise InputError(unknown("block", word.strip(), names))
            # Its own units may be meant, as of a kofn.
            if amount.strip().isdecimal() and name in members and not isinstance(members[name], Copies | Element):
                raise InputError(
                    f"{name} has no count, so there is no copy to take out. Write {name} for all of it, "
                    f"or reach into it: {name}.BLOCK for a system, and --set for another model."
                )
            taken[name] += _amount(name, counts.get(name, 1), amount.strip() if colon else None)
    mistakes.raise_any()
    fewer, down = dict(members), set(taken)
    for name, copies in taken.items():
        if isinstance(block := members.get(name), Copies) and copies < block.count:
            fewer[name] = block.less(copies)
            down -= {name} if block.count - copies >= block.needed else set()
    return Remaining(fewer, down | left_down, {name for name in taken if fewer.get(name) is members.get(name)})


def _amount(name: str, count: int, typed: str | None) -> int:
    if typed is None and count > 1:
        raise InputError(
            f"{name} has {count:,} copies. Write {name}:1 to take one of them out, or {name}:{ALL} to take all."
        )
    if typed is None or folded(typed) == ALL:
        return count
    if not (typed.isdecimal() and len(typed) < 12 and 1 <= int(typed) <= count):
        fix = f"Write {name}:1 up to {name}:{count}, or {name}:{ALL}" if count > 1 else f"It has none, so write {name}"
        raise InputError(f"cannot take {quoted(typed)} copies of {name} out. {fix}.")
    return int(typed)
