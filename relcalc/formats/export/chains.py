"""A chain for other tools, or for editing."""

import json
import re
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from relcalc.core import readable
from relcalc.core.arrays import Floats, Mask
from relcalc.core.text import printable
from relcalc.core.units import HOURS_PER_YEAR
from relcalc.formats.export.graph_text import Box, Drawing
from relcalc.plan.chain import Chain
from relcalc.solvers.steady.gth_sparse import WideGraph

# The keywords of PRISM's language, and those that Storm adds. Neither takes one as a name, even in quotes.
_PRISM_KEYWORDS = re.compile(
    "[ACEFGIPRSUWX]|[PR](min|max)+|(end)?(init|invariant|module|observables|player|rewards|system)"
    "|bool|ceil|clock|const|ctmc|ctmdp|double|dtmc|false|filter|floor|formula|func|global|int|label|lts|ma|max|mdp|min"
    "|nondeterministic|observable|of|pomdp|popta|prob|probabilistic|pta|rate|smg|stochastic|true"
)
_STORM_HINT = "// Storm needs its PRISM compatibility mode: --prismcompat, or prism_compatibility=True in stormpy."


class _Reachable(NamedTuple):
    """The states that can be reached, and the transitions between their positions in that list."""

    states: list[int]
    moves: list[tuple[int, int, float]]

    @classmethod
    def of(cls, chain: Chain) -> "_Reachable":
        reached = chain.graph.reachable(chain.initial > 0)
        _, source, target, rate = WideGraph.of(chain.graph.within(reached)).merged()
        moves = zip(source.tolist(), target.tolist(), rate.floats().tolist(), strict=True)
        return cls(np.flatnonzero(reached).tolist(), list(moves))

    def where(self, mask: Mask) -> list[int]:
        return [position for position, state in enumerate(self.states) if mask[state]]

    def nonzero(self, values: Floats) -> dict[int, float]:
        return {position: float(values[state]) for position, state in enumerate(self.states) if values[state]}


def chain_drawing(chain: Chain, title: str) -> Drawing:
    states, moves = _Reachable.of(chain)
    boxes = [Box([chain.label(s)], "up" if chain.up[s] else "down", is_bold=bool(chain.initial[s])) for s in states]
    return Drawing(title, boxes, [(source, target, rate_text(rate)) for source, target, rate in moves])


def rate_text(per_hour: float) -> str:
    return f"{readable.number(per_hour)}/h" if per_hour >= 0.01 else f"{readable.number(per_hour * HOURS_PER_YEAR)}/yr"


def _toml_string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def as_markov(chain: Chain, name: str | None) -> str:
    """Written here rather than by a TOML library, to keep a transition on one line where a person can edit it."""
    reachable = _Reachable.of(chain)
    names = [_toml_string(chain.label(state)) for state in reachable.states]

    def listing(items: Iterable[str]) -> str:
        return "[" + "".join(f"\n  {item}," for item in items) + "\n]"

    def states(mask: Mask) -> str:
        return listing(names[position] for position in reachable.where(mask))

    def table(values: Floats) -> str:
        return "{ " + ", ".join(f"{names[at]} = {value!r}" for at, value in reachable.nonzero(values).items()) + " }"

    starts = reachable.where(chain.initial > 0)
    # A file has only the states that its transitions name, so an initial state without any gets one of rate zero.
    linked = {end for move in reachable.moves for end in move[:2]}
    rates = [*reachable.moves, *((start, start, 0.0) for start in starts if start not in linked)]
    moves = (f'{{ from = {names[a]}, to = {names[b]}, rate = "{rate!r}/h" }}' for a, b, rate in rates)
    lines = [
        'model = "markov"',
        *([f"name = {_toml_string(name)}"] if name else []),
        f"initial = {names[starts[0]] if len(starts) == 1 else table(chain.initial)}",
        f"up = {states(chain.up)}",
        *([] if chain.failed is None else [f"failed = {states(chain.failed)}"]),
        f"transitions = {listing(moves)}",
    ]
    if chain.measures:
        lines += [
            "",
            "[measures]",
            *(f"{_toml_string(key)} = {table(values)}" for key, values in chain.measures.items()),
        ]
    members: dict[str, list[str]] = {}
    for position in reachable.where(~chain.up):
        members.setdefault(_toml_string(chain.causes[chain.cause[reachable.states[position]]]), []).append(
            names[position]
        )
    if grouped := [f"{cause} = {listing(group)}" for cause, group in members.items() if group != [cause]]:
        lines += ["", "[causes]", *grouped]
    return "\n".join([*lines, ""])


def as_prism(chain: Chain, title: str) -> str:
    reachable = _Reachable.of(chain)
    size, starts = len(reachable.states), reachable.nonzero(chain.initial)
    updates: list[list[str]] = [[] for _ in range(size)]
    for source, target, rate in reachable.moves:
        updates[source].append(f"{rate!r}:(s'={target})")
    commands = [
        f"  [] s={position} -> {' + '.join(moves) or 'true'}; // {printable(chain.label(state))}"
        for position, (state, moves) in enumerate(zip(reachable.states, updates, strict=True))
    ]
    labels = {"up": chain.up, "down": ~chain.up, "failed": chain.failed_states}
    members = {label: reachable.where(mask) for label, mask in labels.items()}
    if len(starts) > 1:
        spread = " + ".join(f"{1e12 * chance!r}:(s'={position})" for position, chance in starts.items())
        commands.append(f"  [] s={size} -> {spread}; // PRISM has no initial distribution: this takes 1e-12 h")
        # It is like the initial states where they are alike. Otherwise it is up, so that "up" U ... passes through it.
        kinds = {tuple(label for label in labels if labels[label][reachable.states[at]]) for at in starts}
        for label in kinds.pop() if len(kinds) == 1 else ["up"]:
            members[label].append(size)
    first = next(iter(starts)) if len(starts) == 1 else size
    lines = [f"// {printable(title)}. Rates are per hour.", _STORM_HINT, "ctmc", "", "module chain"]
    lines += [f"  s : [0..{len(commands) - 1}] init {first};", *commands, "endmodule", ""]
    for label, positions in members.items():
        lines.append(f'label "{label}" = {_any_of([f"s={position}" for position in positions])};')
    for identifier, (name, values) in zip(_reward_names(chain.measures), chain.measures.items(), strict=True):
        entries = [f"  s={position} : {value!r};" for position, value in reachable.nonzero(values).items()]
        lines += ["", f'rewards "{identifier}" // {printable(name)}', *(entries or ["  true : 0;"]), "endrewards"]
    return "\n".join([*lines, ""])


def _reward_names(measures: Collection[str]) -> Iterator[str]:
    """A measure keeps its name where PRISM allows it. Any other gets one that no measure has."""
    for number, name in enumerate(measures, start=1):
        if re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name) and not _PRISM_KEYWORDS.fullmatch(name):
            yield name
            continue
        identifier = f"measure_{number}"
        while identifier in measures:
            identifier += "_"
        yield identifier


def _any_of(terms: list[str]) -> str:
    """Bracketed by halves, since parsers recurse along a long row of terms."""
    if len(terms) <= 8:
        return " | ".join(terms) or "false"
    return f"({_any_of(terms[: len(terms) // 2])}) | ({_any_of(terms[len(terms) // 2 :])})"
