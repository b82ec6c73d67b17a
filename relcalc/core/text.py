"""Names and lists as messages show them, and the matching of names that people type."""

import locale
import re
import sys
import unicodedata
from collections.abc import Container, Iterable
from typing import TextIO

KeyPath = tuple[str | int, ...]

# What data sheets and papers call the keys.
USUAL_TERMS = {
    **dict.fromkeys(["mtbf", "mttf", "lambda", "λ", "λd"], "failure"),
    **dict.fromkeys(["mttr", "mu"], "repair"),
    "probability": "weight",
    "unreliability": "probability",
}
# Other words for a key. Their spelling alone would suggest another one, such as cost for copies.
_SYNONYMS = {
    "count": ("copies", "replicas", "instances", "n"),
    "need": ("needed", "quorum", "k"),
    "n": ("count", "copies"),
    "k": ("need", "needed"),
    "common_cause": ("beta", "β", "ccf"),
    "switchover": ("failover",),
    "test_every": ("test_interval", "proof_test"),
    "lasts": ("duration", "length"),
    "every": ("period", "interval"),
    "cost": ("price",),
    "diagnostic_coverage": ("dc",),
    "test_coverage": ("ptc", "proof_test_coverage"),
    "common_cause_detected": ("beta_d", "betad", "βd"),
}
_MOST_KEYS_LISTED = 6

# A near miss between these two would turn a model upside down.
_MEANING_UP, _MEANING_DOWN = {"availability", "reliability"}, {"unavailability", "unreliability", "probability"}

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
# Undecodable bytes as Windows-1252 has them. The five that it lacks stay distinct, so that names stay apart.
_STRAYS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(0xE000 + byte) for byte in range(128, 256)}


def with_strays_decoded(text: str) -> str:
    """Python keeps a byte that is no UTF-8 as a lone surrogate, which nothing can write out."""
    return text if text.isascii() else text.translate(_STRAYS)


def printable(text: str) -> str:
    """Users' text with its control characters spelt out, so that it cannot steer the terminal."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], with_strays_decoded(text))


def dotted(path: KeyPath) -> str:
    """A key path as `--set` takes it, where list entries count from 1."""
    return ".".join(str(step + 1) if isinstance(step, int) else step for step in path)


class NamedPath(str):
    """A path, as JSON has it, that also knows what people call it."""

    owner: str
    key: str


def plain_name(path: str, of_complement: bool = False) -> str:
    """For a table or a chart, as in `zones / network: unavailability`."""
    owner, key = (path.owner, path.key) if isinstance(path, NamedPath) else ("", path)
    if of_complement:
        key = "unavailability" if key == "availability" else f"1 - {key}"
    return ": ".join(filter(None, [owner, key]))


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


def is_misspelling(name: str, other: str) -> bool:
    """Whether two names differ as by a typing mistake: in their separators, or by a letter or two of one word.

    data_lost and disk_lost, safe and unsafe, or lost_a and lost_b differ on purpose.
    """
    from difflib import SequenceMatcher

    words, other_words = (re.findall(r"[^\W_]+", folded(text)) for text in (name, other))
    if "".join(words) == "".join(other_words):
        return True
    differing = [pair for pair in zip(words, other_words, strict=False) if pair[0] != pair[1]]
    if len(words) != len(other_words) or len(differing) != 1:
        return False
    word, other_word = differing[0]
    if (
        max(len(word), len(other_word)) < 4
        or abs(len(word) - len(other_word)) > 1
        or re.search(r"\d", word + other_word)
    ):
        return False
    return SequenceMatcher(None, word, other_word).ratio() >= 0.75


def synonym_of(word: str, names: Container[str]) -> str | None:
    """Of a folded word."""
    return next((key for key, words in _SYNONYMS.items() if key in names and word in words), USUAL_TERMS.get(word))


def nearest(word: str, names: Iterable[str]) -> str | None:
    """The name that was probably meant by a word that is none of them."""
    from difflib import get_close_matches

    known, typed = {folded(name): name for name in names}, folded(word)
    meant = synonym_of(typed, known)
    opposites = _MEANING_UP if typed in _MEANING_DOWN else _MEANING_DOWN if typed in _MEANING_UP else set()
    candidates = [name for name in known if name not in opposites]
    close = get_close_matches(meant if meant and meant in known else typed[:100], candidates, n=1)
    return known[close[0]] if close else None


def unknown(kind: str, word: str, names: Iterable[str]) -> str:
    """The message for a name that does not exist, with the nearest that does."""
    known = list({folded(name): name for name in names}.values())
    if meant := nearest(word, known):
        return f"unknown {kind} {quoted(word)}. Did you mean {quoted(meant)}?"
    if kind == "key" and len(known) > _MOST_KEYS_LISTED:
        from difflib import SequenceMatcher

        closest = sorted(known, key=lambda name: -SequenceMatcher(None, folded(word)[:100], name).ratio())[:3]
        return f"unknown key {quoted(word)}. The nearest are {listed(closest)}, and relcalc schema has them all."
    return f"unknown {kind} {quoted(word)}. " + (
        f"Use {listed(known, 'or', most=20)}." if known else "None is defined."
    )


def is_ascii_only(stream: TextIO) -> bool:
    """Python writes UTF-8 even in the C locale, so the locale has its say too."""
    encodings = [stream.encoding or "ascii", "utf-8" if sys.platform == "win32" else locale.getencoding()]
    return not all(encoding.lower().startswith("utf") for encoding in encodings)
