"""The two ways relcalc refuses: bad input, and a limit."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TypeVar

KeyPath = tuple[str | int, ...]
T = TypeVar("T")

# What data sheets and papers call the keys.
USUAL_TERMS = {
    **dict.fromkeys(["mtbf", "mttf", "lambda"], "failure"),
    **dict.fromkeys(["mttr", "mu"], "repair"),
    "probability": "weight",
}


@dataclass(frozen=True)
class Problem:
    """One mistake: its cause and fix, and the key that holds it."""

    message: str
    path: KeyPath = ()
    place: str = ""
    """Where the user wrote it: a flag, or a file and line."""
    excerpt: str = ""
    """The offending text, over a line that points into it."""

    def __str__(self) -> str:
        place = self.place or dotted(self.path)
        heading = f"{place}: {self.message}" if place else self.message
        return f"{heading}\n{self.excerpt}" if self.excerpt else heading


class RelcalcError(Exception):
    """What every refusal of relcalc derives from."""


class InputError(RelcalcError):
    """The input is wrong or ambiguous. `problems` holds every mistake found."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(dict.fromkeys(Problem(p) if isinstance(p, str) else p for p in problems))
        super().__init__("\n".join(map(str, self.problems)))


class LimitError(RelcalcError):
    """The model is past a stated limit, or cannot be solved to the stated accuracy."""


@contextmanager
def under(*path: str | int) -> Iterator[None]:
    """Attribute the mistakes raised inside to the key at `path`."""
    try:
        yield
    except InputError as error:
        raise InputError(*(replace(p, path=(*path, *p.path)) for p in error.problems)) from None


@contextmanager
def at_place(place: str) -> Iterator[None]:
    """Attribute the mistakes raised inside to a flag or a file, unless they have a place already."""
    try:
        yield
    except InputError as error:
        raise InputError(*(replace(p, place=p.place or place) for p in error.problems)) from None


class Mistakes:
    """Collects mistakes from independent checks, so that the user sees them all at once."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []

    def add(self, message: str, *path: str | int) -> None:
        self.problems.append(Problem(message, path))

    @contextmanager
    def collect(self, *path: str | int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.problems += [replace(p, path=(*path, *p.path)) for p in error.problems]

    def read_flag(self, flag: str, read: Callable[[str], T], text: str | None) -> T | None:
        """The flag's value; None if it is absent or wrong."""
        if text is not None:
            with self.collect(), at_place(flag):
                return read(text)
        return None

    def raise_any(self) -> None:
        if self.problems:
            raise InputError(*self.problems)


def dotted(path: KeyPath) -> str:
    """A key path as `--set` takes it, where list entries count from 1."""
    return ".".join(str(step + 1) if isinstance(step, int) else step for step in path)


def quoted(value: object) -> str:
    text = str(value)
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def listed(names: Iterable[str], conjunction: str = "and", most: int = 12) -> str:
    words = list(names)
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1:,} more"]
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}" if len(words) > 1 else "".join(words)


def folded(name: str) -> str:
    """A name without the differences that people do not see: letter case, outer spaces, Unicode forms."""
    return unicodedata.normalize("NFKC", name).strip().casefold()


def match_name(word: str, names: Iterable[str]) -> str | None:
    """The name that `word` stands for: itself, or the only one that looks the same."""
    if word in names:
        return word
    wanted = folded(word)
    alike = [name for name in names if folded(name) == wanted]
    return alike[0] if len(alike) == 1 else None


def unknown(kind: str, word: str, names: Iterable[str]) -> str:
    """The message for a name that does not exist, with the nearest that does."""
    from difflib import get_close_matches

    known = {folded(name): name for name in names}
    meant = USUAL_TERMS.get(folded(word))
    close = get_close_matches(meant if meant and meant in known else folded(word)[:100], list(known), n=1)
    if close:
        return f"unknown {kind} {quoted(word)}. Did you mean {quoted(known[close[0]])}?"
    return f"unknown {kind} {quoted(word)}. " + (
        f"Use {listed(known.values(), 'or', most=20)}." if known else "None is defined."
    )


def find_name(kind: str, word: str, names: Iterable[str]) -> str:
    name = match_name(word, names)
    if name is None:
        raise InputError(unknown(kind, word, names))
    return name
