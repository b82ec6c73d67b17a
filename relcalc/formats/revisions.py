"""Files as they were at a git revision. git is only asked to read, and no revision or file name is its argument."""

import errno
import os
import subprocess
from pathlib import Path
from typing import NamedTuple

from relcalc.core.diagnostics import Diagnostic
from relcalc.core.errors import InputError
from relcalc.core.text import listed, match_name, quoted
from relcalc.formats.files import STANDARD_INPUT, display_name
from relcalc.formats.wording import RevisionNote

_TREE, _LINK, _SUBMODULE = b"040000", b"120000", b"160000"
# As Linux has it.
_MOST_LINKS = 40
# A hook has these set, and with them git takes any folder for the top of the work tree.
_SET_IN_HOOKS = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE")


def _git(folder: Path, *arguments: str, given: bytes = b"") -> bytes:
    environment = {name: value for name, value in os.environ.items() if name not in _SET_IN_HOOKS} | {"LC_ALL": "C"}
    try:
        done = subprocess.run(["git", *arguments], cwd=folder, env=environment, input=given, capture_output=True)
    except OSError as error:
        message = f"this names no file, and a revision needs git, which cannot be run: {error.strerror}. Install git."
        raise InputError(message) from None
    reason = os.fsdecode(done.stderr).strip().removeprefix("fatal: ")
    if done.returncode and reason.startswith("not a git repository"):
        raise InputError(f"this names no file, and {folder} is not in a git repository. Give the old design's file.")
    if done.returncode:
        raise InputError(f"git failed in {folder}: {reason}")
    return done.stdout


class _Entry(NamedTuple):
    mode: bytes
    object_id: str
    repository: Path


class Revision:
    """A commit of the repository that holds a file."""

    def __init__(self, name: str, file: str) -> None:
        self.name = name
        top = _git(Path(file).resolve().parent, "rev-parse", "--show-toplevel")
        self._top = Path(os.fsdecode(top.removesuffix(b"\n")))
        self.commit = self._find_commit()
        self.outside: list[str] = []
        """The files that were asked for, and lie outside the repository."""
        self._listings: dict[_Entry, dict[str, _Entry]] = {}

    def _find_commit(self) -> str:
        found = self.name if self.name.isprintable() else ""
        # In two steps, since a search such as :/text would take the suffix for more of its text.
        for suffix in ("", "^{commit}"):
            line = os.fsencode(f"{found}{suffix}\n")
            answer = _git(self._top, "cat-file", "--batch-check=%(objectname)", given=line).split()
            if len(answer) != 1 or not found:
                raise InputError(f"{quoted(self.name)} is no file, and no commit in {self._top}. {self._advice()}")
            found = answer[0].decode()
        return found

    def _advice(self) -> str:
        if _git(self._top, "rev-parse", "--is-shallow-repository").strip() == b"true":
            return (
                "This is a shallow clone, which may lack it. Fetch it, as in: git fetch --depth=1 origin main, "
                "and give --base FETCH_HEAD. In GitHub Actions, check out with fetch-depth: 0."
            )
        return "Give a branch, a tag or a commit. A branch that was only fetched is written like origin/main."

    def _has(self, file: str) -> bool:
        try:
            self._find(file)
        except FileNotFoundError:
            return False
        except OSError as error:
            raise InputError(f"cannot read {file} at {self.name}: {error.strerror}.") from None
        return True

    def former_name(self, file: str) -> tuple[str | None, list[Diagnostic]]:
        """With what there is to say of it. None for a new file. A rename must not free a model from its base."""
        if self._has(file):
            return file, []
        # Unlike diff, diff-index never writes to the index. Without -l0, a large change would hide its renames.
        flags = ("-z", "--name-status", "--find-renames", "-l0", "--diff-filter=DR")
        fields = map(os.fsdecode, _git(self._top, "diff-index", *flags, self.commit, "--").split(b"\0")[:-1])
        deleted = []
        for status in fields:
            former = next(fields)
            if status == "D":
                deleted.append(Path(former))
            elif (renamed := self._top / next(fields)).exists() and renamed.samefile(file):
                names = {"file": display_name(file), "former": display_name(former), "base": display_name(self.name)}
                return str(self._top / former), [RevisionNote.RENAMED(**names)]
        alike = [display_name(each.as_posix()) for each in deleted if each.suffix == Path(file).suffix]
        return None, [RevisionNote.MAY_REPLACE(files=listed(alike, "or", most=4))] if alike else []

    def content(self, file: str) -> bytes | None:
        """As a checkout would give it, so from Git LFS too. None for a file outside the repository."""
        if not self._has(file):
            raise InputError(f"there is no file {file} at {self.name}. A model's files must be committed with it.")
        entry, path = self._find(file)
        if entry is None:
            self.outside.append(file)
            return None
        within = path.relative_to(entry.repository).as_posix()
        return _git(entry.repository, "cat-file", "--filters", f"--path={within}", entry.object_id)

    def _find(self, file: str) -> tuple[_Entry | None, Path]:
        """Step by step, since the folders and links on the way may have been others at the revision."""
        steps, here, links = list((Path.cwd() / file).parts), Path(), 0
        entries: dict[Path, _Entry] = {}
        while steps:
            step, target = steps.pop(0), None
            folder, here = entries.get(here), here.parent if step == ".." else here / step
            if folder and step != ".." and not Path(step).anchor:
                entry = entries[here] = self._entry_in(folder, here)
                if entry.mode == _LINK:
                    target = Path(os.fsdecode(_git(entry.repository, "cat-file", "blob", entry.object_id)))
            elif here not in entries and here.is_symlink():
                target = here.readlink()
            elif here not in entries and here.is_dir() and here.samefile(self._top):
                entries[here] = _Entry(_TREE, self.commit, here)
            if target:
                steps, here, links = [*target.parts, *steps], here.parent, links + 1
                if links > _MOST_LINKS:
                    raise OSError(errno.ELOOP, "its symbolic links form a circle")
        if here in entries and entries[here].mode in (_TREE, _SUBMODULE):
            raise FileNotFoundError
        return entries.get(here), here

    def _entry_in(self, folder: _Entry, path: Path) -> _Entry:
        if folder.mode not in (_TREE, _SUBMODULE):
            raise FileNotFoundError
        if folder.mode == _SUBMODULE and not (folder.repository / ".git").exists():
            raise OSError(errno.ENODEV, f"the submodule {folder.repository} is not checked out")
        if folder not in self._listings:
            listing = self._listings[folder] = {}
            for line in _git(folder.repository, "ls-tree", "-z", folder.object_id).split(b"\0")[:-1]:
                details, _, typed = line.partition(b"\t")
                mode, _, object_id = details.split()
                repository = path.with_name(os.fsdecode(typed)) if mode == _SUBMODULE else folder.repository
                listing[os.fsdecode(typed)] = _Entry(mode, object_id.decode(), repository)
        # Windows and macOS open a file by another spelling, which must not pass for a new file.
        name = match_name(path.name, self._listings[folder])
        if name is None or (name != path.name and not path.samefile(path.with_name(name))):
            raise FileNotFoundError
        return self._listings[folder][name]


def revision_named(base: str, file: str) -> Revision | None:
    """Of the repository that holds `file`. None if `base` names another file."""
    is_file = base == STANDARD_INPUT or (os.path.exists(base) and not os.path.isdir(base))  # noqa: PTH110, PTH112
    if file == STANDARD_INPUT:
        if base == STANDARD_INPUT or not is_file:
            raise InputError(f"a design on standard input needs a file as its base, and {quoted(base)} is none.")
        return None
    try:
        revision = Revision(base, file)
    except InputError:
        if is_file:
            return None
        raise
    if is_file:
        raise InputError(f"{quoted(base)} is both a file and a revision. Write ./{base} or {base}~0.")
    return revision
