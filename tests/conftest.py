import io
import json
import shlex
import sys
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from support import ROOT

from relcalc.cli.main import execute
from relcalc.solvers.threads import default_to_one_thread

pytest.register_assert_rewrite("samples")
settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")

# These start processes or a browser, simulate, enumerate or solve large chains. `pytest -m "not slow"` leaves them out.
SLOW = (
    "analyses/test_optimize.py",
    "analyses/test_risk.py",
    "analyses/test_shapes.py",
    "cli/test_gate.py",
    "cli/test_spinner.py",
    "end_to_end/*",
    "evaluate/test_shaped.py",
    "evaluate/tied/*",
    "formats/openpsa/test_gates.py",
    "formats/test_saving.py",
    "models/system/test_channels.py",
    "models/system/test_levels_by_states.py",
    "models/system/test_networks.py",
    "report/html/*",
    "report/test_intervals.py",
    "report/test_picture.py",
    "solvers/boolean/test_bdd.py",
    "solvers/shaped/*",
    "solvers/simulation/*",
    "solvers/steady/test_aggregation.py",
    "solvers/steady/test_truncation.py",
    "solvers/transient/test_evolution.py",
    "solvers/transient/test_window_downtime.py",
)


def pytest_configure(config):
    # For the workers, which start after this, and would slow each other with a BLAS thread for every core.
    default_to_one_thread()
    config.addinivalue_line("markers", "slow: left out of the quick subset")


def pytest_itemcollected(item):
    if any(item.path.match(f"tests/{pattern}") for pattern in SLOW):
        item.add_marker("slow")


def _refuse(constant):
    raise AssertionError(f"{constant} is not JSON")


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=_refuse)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs a command line in this process, from the project's root, and insists on its exit status."""
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("RELCALC_DEBUG", "1")
    for name in ("FORCE_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(name, raising=False)

    def run(line, *arguments, stdin="", status=0):
        content = stdin.encode() if isinstance(stdin, str) else stdin
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        outcome = Run(execute([*shlex.split(line), *map(str, arguments)]), *capsys.readouterr())
        assert status is None or outcome.status == status, outcome.err
        return outcome

    return run
