"""A system's blocks that are files, read into its data so that one document holds the whole model."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from relcalc import limits
from relcalc.config.document import Document
from relcalc.config.lines import comparable
from relcalc.config.paths import with_value
from relcalc.errors import InputError, KeyPath, LimitError, Mistakes, Problem, match_name


def with_block_files(document: Document, folder: Path, file: Path | None = None) -> Document:
    """`folder` is what paths are relative to, and `file` is the document's own."""
    return _Reader().resolve(document, folder, (file,) if file else ())


def _references(data: Mapping[str, Any], at: KeyPath = ()) -> Iterator[tuple[KeyPath, Mapping[str, Any], str]]:
    """Each block that names a file: its path, its table, and its spelling of the key."""
    key = match_name("blocks", data)
    if key and isinstance(data[key], Mapping) and len(at) <= 2 * limits.NESTING:
        for name, block in data[key].items():
            if isinstance(block, Mapping):
                if file_key := match_name("file", block):
                    yield (*at, key, name), block, file_key
                else:
                    yield from _references(block, (*at, key, name))


class _Reader:
    def __init__(self) -> None:
        self.read = cache(Document.parse)
        self.files = 0

    def resolve(self, document: Document, folder: Path, chain: tuple[Path, ...]) -> Document:
        mistakes = Mistakes()
        data, origins, warnings = document.data, dict(document.origins), document.warnings
        for path, block, key in _references(document.data):
            with mistakes.collect(*path, key):
                inner = self._open(folder / str(block[key]).strip().replace("\\", "/"), chain)
                beside = {name: value for name, value in block.items() if name != key}
                for name, value in beside.items():
                    inner = inner.with_value(name, value, document.place_of((*path, name)))
                data, warnings = with_value(data, path, inner.data), warnings + inner.warnings
                origins.update({comparable(path) + within: origin for within, origin in inner.origins.items()})
        with document.locating():
            mistakes.raise_any()
        return replace(document, data=data, origins=origins, warnings=warnings)

    def _open(self, file: Path, chain: tuple[Path, ...]) -> Document:
        self.files += 1
        if len(chain) > limits.NESTING or self.files > limits.BLOCKS:
            raise LimitError(
                f"files are nested past the limit of {limits.NESTING} levels or of {limits.BLOCKS:,} blocks, at {file}."
            )
        # A block's file called "-" is a file, not standard input.
        document = self.read(str(file) if str(file) != "-" else "./-")
        if again := [number for number, earlier in enumerate(chain) if earlier.samefile(file)]:
            circle = " -> ".join(map(str, [*chain[again[0] :], file]))
            raise InputError(Problem(f"these files form a circle: {circle}. Break it."))
        return self.resolve(document, file.parent, (*chain, file))
