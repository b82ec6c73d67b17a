"""Redirected output, and Windows as Python's documentation describes it."""

import errno
import subprocess
import sys
from pathlib import Path

import pytest
import rich.console
import rich.text

from relcalc.formats.files import is_closed_pipe
from relcalc.report.formats import terminal


@pytest.mark.parametrize("line", ["run --at 0h..1yr:40", "sweep --vary repair=1h..9h:40", "sensitivity"])
def test_force_color_changes_only_the_colour(cli, monkeypatch, line):
    plain = cli(f"{line} configs/pool.toml").out
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    assert terminal.console().color_system
    assert rich.text.Text.from_ansi(cli(f"{line} configs/pool.toml").out).plain.splitlines() == plain.splitlines()


def test_the_old_windows_console_gets_no_escape_sequences(cli, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert "\x1b" in cli("run configs/pool.toml").out
    monkeypatch.setattr(rich.console, "detect_legacy_windows", lambda: True)
    assert "\x1b" not in cli("run configs/pool.toml").out


def test_einval_is_a_closed_pipe_only_on_windows(monkeypatch):
    for platform in ("linux", "win32"):
        monkeypatch.setattr(sys, "platform", platform)
        closed = [is_closed_pipe(OSError(code, "")) for code in (errno.EPIPE, errno.EINVAL, errno.ENOSPC)]
        assert closed == [True, platform == "win32", False]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a full disk")
@pytest.mark.parametrize("line", ["--help", "sla 99.9%"])
def test_a_full_disk_gets_a_message(line):
    with Path("/dev/full").open("w") as full:
        run = subprocess.run([sys.executable, "-m", "relcalc", *line.split()], stdout=full, stderr=subprocess.PIPE)
    assert (run.returncode, run.stderr) == (2, b"error: cannot write the output: No space left on device.\n")
