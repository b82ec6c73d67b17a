"""Results to stdout; errors, warnings and progress to stderr. Rich is imported only once there is text to style."""

import codecs
import io
import os
import sys
import unicodedata
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

from relcalc.cli.spinner import Spinner
from relcalc.core.errors import InputError
from relcalc.core.text import is_ascii_only
from relcalc.formats.files import is_closed_pipe

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_spinner = Spinner()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """λ as lambda, and any other letter that the terminal lacks as its escape."""
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    name = unicodedata.name(letter, "")
    spelt = name.split()[-1].lower().replace("lamda", "lambda") if name.startswith("GREEK") else ascii(letter)[1:-1]
    return spelt, error.start + 1


class _Pipe(io.FileIO):
    """A reader that has had enough, as `head` does, changes nothing: the exit status still tells the result."""

    is_lost = False

    def write(self, data: "ReadableBuffer") -> int:
        """Typer writes the help itself, so this is the one place that sees every failure."""
        try:
            if not self.is_lost:
                return super().write(data)
        except OSError as error:
            # What is still buffered must not fail again when Python exits.
            self.is_lost = True
            if not is_closed_pipe(error) and self.fileno() == 1:
                raise InputError(f"cannot write the output: {error.strerror}.") from None
        return memoryview(data).nbytes


def prepare() -> None:
    codecs.register_error("relcalc", _spell_out)
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is None:
            setattr(sys, name, io.TextIOWrapper(io.FileIO(os.devnull, "w"), "utf-8", "relcalc"))
        elif isinstance(stream, io.TextIOWrapper):
            if not stream.isatty():
                pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
                stream = io.TextIOWrapper(pipe, stream.encoding, line_buffering=stream.line_buffering)
                setattr(sys, name, stream)
            stream.reconfigure(encoding="ascii" if is_ascii_only(stream) else None, errors="relcalc")


@_spinner.hidden()
def write(output: str | bytes) -> None:
    """Bytes are data for another program, and pass the terminal's encoding by."""
    if isinstance(output, bytes):
        sys.stdout.flush()
        sys.stdout.buffer.write(output)
    else:
        sys.stdout.write(output)
    sys.stdout.flush()


@_spinner.hidden()
def complain(kind: str, message: str) -> None:
    from relcalc.report.formats import terminal

    terminal.print_complaint(kind, message)


def warn(warnings: Iterable[str], notes: Container[str] = ()) -> None:
    for warning in dict.fromkeys(warnings):
        complain("note" if warning in notes else "warning", warning)


@contextmanager
def showing_progress() -> Iterator[None]:
    try:
        with _spinner.running(sys.stderr) if sys.stderr.isatty() else nullcontext():
            yield
    except KeyboardInterrupt:
        complain("stopped", "interrupted before the result was complete.")
        raise
