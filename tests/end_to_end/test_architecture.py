import ast
import subprocess
import sys
from functools import cache

from support import ROOT

import relcalc
from relcalc.models.registry import MODELS
from relcalc.models.schema.block_keys import ROLE_KEYS
from relcalc.models.system.roles import BlockRole

KNOWN_ONLY_TO = {"typer": {"cli"}, "rich": {"cli", "report"}, "matplotlib": {"report"}, "oxidd": {"solvers"}}


@cache
def imports():
    return list(_imports())


def _imports():
    for file in (ROOT / "relcalc").rglob("*.py"):
        layer = file.relative_to(ROOT / "relcalc").parts[0]
        for node in ast.walk(ast.parse(file.read_text("utf-8"))) if not layer.startswith("__") else ():
            if isinstance(node, ast.Import):
                yield from ((file.name, layer, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((file.name, layer, [*node.module.split("."), alias.name]) for alias in node.names)


def test_libraries_stay_in_their_layers():
    assert [(file, name) for file, layer, name in imports() if layer not in KNOWN_ONLY_TO.get(name[0], {layer})] == []


def test_analyses_know_no_model_by_name():
    used = {name[2] for _, layer, name in imports() if layer == "analyses" and name[:2] == ["relcalc", "models"]}
    assert used == {"parameters", "parts", "schema", "registry"}


def modules_after(code):
    script = f"import sys; {code}; print(*sys.modules, file=sys.stderr)"
    return set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stderr.split()
    )


def test_the_api_imports_no_command_line():
    assert modules_after("from relcalc import *; TMR(failure='1/yr').solve()").isdisjoint({"typer", "rich"})
    assert all(getattr(relcalc, name).__doc__ for name in relcalc.__all__)


def test_a_one_liner_imports_nothing_slow():
    code = "from relcalc.cli.main import execute; execute('tmr --failure 1/yr --repair 1h --at 1h'.split())"
    assert modules_after(code).isdisjoint({"scipy", "matplotlib", "oxidd", "numpy.random", "relcalc.models.custom.net"})


def test_json_needs_no_rich():
    code = "from relcalc.cli.main import execute; execute('tmr --failure 1/yr --repair 1h --json'.split())"
    assert "rich" not in modules_after(code)


def test_the_keys_of_a_role_are_its_fields():
    assert tuple(BlockRole.model_fields) == ROLE_KEYS


def test_each_kind_is_listed_under_its_own_name():
    assert [model.kind() for model in MODELS.values()] == list(MODELS)
