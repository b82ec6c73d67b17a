"""The terminal transcripts shown in the README and docs. Run this file to rewrite their output."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from support import CONFIGS, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TRANSCRIPT = re.compile(r"(?<=```console\n).*?(?=```)", re.DOTALL)


def shell(command, folder, **variables):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = {"PATH": path, "HOME": str(folder), "LC_ALL": "C.UTF-8", "COLUMNS": "80", **variables}
    return subprocess.run(
        ["bash", "-c", command],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=120,
    )


def replayed(transcript):
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(CONFIGS, Path(folder, "configs"))
        commands = re.findall(r"^\$ ((?:.*\\\n)*.*)", transcript, re.MULTILINE)
        return "".join(f"$ {command}\n{shell(command, folder).stdout}" for command in commands)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(TRANSCRIPT.sub(lambda found: replayed(found[0]), page.read_text("utf-8")), "utf-8")
