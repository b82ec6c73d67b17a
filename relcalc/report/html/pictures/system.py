"""A system's diagrams: the whole, then the weightiest of the groups that were folded in it."""

from collections import deque
from collections.abc import Iterator

from relcalc.core import readable
from relcalc.core.results import Result
from relcalc.plan import nodes
from relcalc.plan.formula import Term
from relcalc.plan.network_map import map_of
from relcalc.report.html.pictures import block_diagram, fault_tree
from relcalc.report.html.pictures.folding import Folder, Node
from relcalc.report.html.pictures.network import network_diagram
from relcalc.report.html.pictures.svg import NARROW, WIDE, Diagram, Key, first_that_fits
from relcalc.report.html.pictures.weakness import keys_in_use

_MOST_DIAGRAMS = 13
# Stands among the names of groups that were drawn, and can be none of them.
_NETWORK = None
_KEYS = (
    Key("single", "single point of failure"),
    Key("folded", "a group, folded"),
    Key("shared", "one part, drawn wherever it is used"),
)
_GATES = {
    "sum": "At sum, the capacities of the branches add up.",
    "mean": "At mean, each service counts by its weight.",
    "failover": "At failover, the second branch stands in for the first.",
}


def kind_of_diagram(system: nodes.Diagram) -> str:
    if system.formula.is_fault_tree:
        return "Fault tree"
    if map_of(system.formula):
        return "Network"
    return "Success tree" if _is_tree(system) else "Block diagram"


def _is_tree(system: nodes.Diagram) -> bool:
    """A block diagram cannot show a negation."""

    def negates(term: Term) -> bool:
        return term.kind in ("not", "xor") or any(map(negates, term.operands))

    return system.formula.is_fault_tree or any(map(negates, [system.formula.top, *system.formula.groups.values()]))


def system_diagrams(system: nodes.Diagram, result: Result) -> list[Diagram]:
    whole = Folder(system, result)
    waiting = deque([(whole, whole.node(system.formula.top), "The system")])
    diagrams: list[Diagram] = []
    seen: set[tuple[Folder, str | None]] = set()
    while waiting and len(diagrams) < _MOST_DIAGRAMS:
        folder, top, title = waiting.popleft()
        tree = folder.tree(top, (fault_tree if _is_tree(folder.system) else block_diagram).MOST_LEVELS)
        if (folder, _NETWORK) not in seen and (network := map_of(folder.formula)):
            seen.add((folder, _NETWORK))
            diagrams.append(network_diagram(network, folder.shares, "The network" if folder is whole else title))
        if top.name or top.gate or not folder.formula.top.network:
            diagrams.append(_diagram(folder, tree, title, " ".join(_remarks(folder, tree, result))))
        seen.update((folder, node.name) for node in tree.walk() if node.inputs)
        for node in sorted(tree.boxes(), key=lambda node: -node.weight):
            if node.name and (folder, node.name) in seen:
                continue
            seen.add((folder, node.name))
            if inner := folder.inner_system(node.name):
                nested = Folder(inner, None)
                waiting.append((nested, nested.node(inner.formula.top), node.name))
            elif node.gate:
                waiting.append((folder, node, node.name or node.card.lines[0].text))
    return diagrams


def _remarks(folder: Folder, tree: Node, result: Result) -> Iterator[str]:
    horizon = result.structure.horizon_hours if result.structure else None
    if not _is_tree(folder.system):
        kinds = {node.gate.kind for node in tree.walk() if node.gate and node.inputs}
        yield from (text for kind, text in _GATES.items() if kind in kinds)
    if result.has_levels and any(node.name in folder.single_points for node in tree.boxes()):
        yield "A single point of failure alone takes the service below 100%."
    texts = [line.text for node in tree.boxes() for line in node.card.lines[2:]]
    if any(text.startswith("p = ") for text in texts):
        yield f"p is the chance that it has failed{f' at {readable.instant(horizon)}' if horizon else ''}."
    if not folder.shares.add_up and any(text.startswith("FV") for text in texts):
        yield "FV, its Fussell-Vesely importance, is how much less likely the system's failure is without it."
    if folder.shares.by_name and any(node.gate for node in tree.boxes()):
        if not folder.shares.add_up:
            yield "A folded group has the colour of its most important part."
        elif max(folder.uses.values()) > 1:
            yield "A shared block counts in each of its groups, so their shares may add up to more than 100%."


def _diagram(folder: Folder, tree: Node, title: str, caption: str) -> Diagram:
    keys = keys_in_use([*folder.shares.keys(), *_KEYS], (node.card for node in tree.walk() if node.is_marked))
    if _is_tree(folder.system):
        top_event = f"{title} {'fails' if folder.formula.is_fault_tree else 'works'}"
        drawings = [fault_tree.fault_tree(tree, top_event, is_indented) for is_indented in (False, True)]
        return Diagram(title, first_that_fits(WIDE, drawings), first_that_fits(NARROW, drawings), keys, caption)
    draw = block_diagram.block_diagram
    narrow = first_that_fits(NARROW, [draw(tree, NARROW, downwards=True), draw(tree, NARROW)])
    return Diagram(title, draw(tree, WIDE), narrow, keys, caption)
