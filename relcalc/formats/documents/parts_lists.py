"""The rows of a system's `parts` file, read into its blocks so that one document holds the whole model."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from relcalc.core import limits
from relcalc.core.diagnostics import Diagnostic
from relcalc.core.errors import InputError, Place, Problem, under
from relcalc.core.frozen import frozen
from relcalc.core.text import KeyPath, folded, match_name, quoted
from relcalc.formats import files
from relcalc.formats.documents import paths
from relcalc.formats.documents.document import Document
from relcalc.formats.source import Source, comparable
from relcalc.models.system.kinds import declared_kind


@frozen
class _Row(Source):
    """The origin of a block that came from a list."""

    said: tuple[Diagnostic, ...] = ()
    """Of that list."""


def with_parts_lists(document: Document, folder: Path) -> Document:
    """`folder` is what their paths are relative to."""
    for path, key, file in parts_references(document.data):
        with document.locating(), under(*path, key):
            # A file called "-" is a file, not standard input.
            document = _with_parts(document, path, key, str(folder / file) if file != "-" else f"{folder}/-")
    return document


def parts_references(data: Mapping[str, Any], at: KeyPath = ()) -> Iterator[tuple[KeyPath, str, str]]:
    """Each system that names a list: its path, its spelling of the key, and the file."""
    if declared_kind(data) != "system" or len(at) > 2 * limits.NESTING:
        return
    if (key := match_name("parts", data)) and isinstance(data[key], str):
        yield at, key, data[key].strip().replace("\\", "/")
    if (key := match_name("blocks", data)) and isinstance(data[key], Mapping):
        for name, block in data[key].items():
            yield from parts_references(block, (*at, key, name)) if isinstance(block, Mapping) else ()


def _with_parts(document: Document, path: KeyPath, key: str, file: str) -> Document:
    """The rows take the place of those of an earlier list, as after `--set parts=...`."""
    from relcalc.formats.parts.reader import read

    system = {name: value for name, value in paths.value_at(document.data, path).items() if name != key}
    table, origins = match_name("blocks", system) or "blocks", dict(document.origins)
    if not isinstance(written := system.get(table, {}), Mapping):
        raise InputError("its rows are added to blocks, which must be a table. Write [blocks.NAME] above each.")
    data, source, warnings, notes = read(files.read_bytes(file, what="parts list"), files.display_name(file))
    before = {name: origins.get(comparable((*path, table, name))) for name in written}
    kept = {name: block for name, block in written.items() if not isinstance(before[name], _Row)}
    taken, gone = set(map(folded, kept)), next((row.said for row in before.values() if isinstance(row, _Row)), ())
    for name in data["blocks"]:
        row = comparable(("blocks", name))
        origins[comparable(path) + row] = _Row(source.name, dict, partial(_place_in, source, row), warnings + notes)
        if folded(name) in taken:
            message = f"{quoted(name)} is under [blocks] too. Rename one of the two."
            raise InputError(Problem(message, place=source.find_place(row)))
    system[table] = {**data["blocks"], **kept}
    return replace(
        document,
        data=paths.with_value(document.data, path, system) if path else system,
        origins=origins,
        warnings=(*(each for each in document.warnings if each not in gone), *warnings),
        notes=(*(each for each in document.notes if each not in gone), *notes),
    )


def _place_in(source: Source, row: KeyPath, within: KeyPath) -> Place | None:
    return source.find_place(row + within)
