"""TOML 1.1 text to data, with the fix for each common typing mistake. A model from flags never imports tomli."""

import re
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import Any

from relcalc.core.errors import InputError, LimitError, Place, Problem
from relcalc.core.text import KeyPath, quoted
from relcalc.formats.files import decode
from relcalc.formats.source import Reading, Source
from relcalc.formats.wording import FileWarning

_MOST_MISTAKES = 20
_UNCLOSED = {"Unclosed inline table": "}", "Unclosed array": "]"}
_INVISIBLE = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u3000": " ", "\u200b": "", "\ufeff": ""})
_STRAIGHT = str.maketrans(dict.fromkeys("“”„«»‘’‚", '"'))


def _read_float(text: str) -> Decimal | float:
    """A decimal keeps the digits of 0.99999999999999999, which a double would round to 1."""
    try:
        number = Decimal(text)
    except InvalidOperation:
        return float("inf")
    return number if number.is_finite() else float(text)


def _lines_of_keys(text: str) -> Mapping[KeyPath, int]:
    from relcalc.formats.toml.lines import key_lines

    return key_lines(text)


def read(content: bytes, name: str) -> Reading:
    text, code_page = decode(content, name)
    guess = FileWarning.CODE_PAGE(name=name, code_page=code_page)
    try:
        data = parse(text, name)
    except InputError as error:
        raise InputError(*error.problems, *([guess] if code_page else [])) from None
    warnings = (guess,) if code_page and not str(data).isascii() else ()
    return Reading(data, Source(name, lambda: _lines_of_keys(text)), warnings)


def parse(text: str, name: str) -> dict[str, Any]:
    """A mistake with a sure fix is mended and the text read again, so that all of them are reported at once."""
    import tomli

    lines = text.split("\n")
    problems: list[Problem] = []
    while len(problems) < _MOST_MISTAKES:
        try:
            data = tomli.loads("\n".join(lines), parse_float=_read_float)
        except RecursionError:
            raise LimitError(f"{name} nests its brackets too deeply to be a model file.") from None
        except tomli.TOMLDecodeError as error:
            is_at_end = error.pos >= len(error.doc)
            number = text.rstrip().count("\n") + 1 if is_at_end else error.lineno
            line = lines[number - 1]
            if line.translate(_INVISIBLE) != line:
                lines = [each.translate(_INVISIBLE) for each in lines]
                continue
            message, mended = _diagnose(error.msg, line, len(line) if is_at_end else error.colno - 1)
            if is_at_end and (bracket := _missing_bracket("\n".join(lines))):
                message, mended = f"a {bracket} is missing by the end of the file. Add it where the entries end.", None
            problem = Problem(message, place=Place(file=name, line=number))
            if mended in (None, line) or problem in problems:
                problems.append(problem)
                break
            problems.append(problem)
            lines[number - 1] = mended or ""
        except ValueError:
            raise InputError(Problem("a number has too many digits. Shorten it.", place=Place(file=name))) from None
        else:
            if not problems:
                return data
            break
    raise InputError(*problems)


def _missing_bracket(text: str) -> str | None:
    """The bracket with which the text would be whole."""
    import tomli

    for bracket in "}]":
        with suppress(ValueError):
            tomli.loads(f"{text}\n{bracket}")
            return bracket
    return None


def _diagnose(complaint: str, line: str, column: int) -> tuple[str, str | None]:
    """The message for a line that TOML rejects, and the line mended where the fix is sure."""
    if line.lstrip().startswith("```"):
        return "this is the fence of a Markdown code block, and no part of the model. Remove the line.", ""
    if re.search("overwrite|twice|Duplicate|redefine|immutable", complaint):
        key = line.strip().partition("=")[0].strip()
        if "inline" in complaint:
            return f"{complaint.replace('Duplicate inline table key', 'duplicate key')}. Remove one of them.", None
        return f"duplicate key: {quoted(key)} is given twice. Remove or rename one.", "" if "=" in line else None
    if (straight := line.translate(_STRAIGHT)) != line and (line[column : column + 1] != straight[column : column + 1]):
        return f"TOML needs straight quotes, not curly ones. Write {_shortened(straight)}", straight
    if line.count('"') % 2:
        if straight != line:
            return f"TOML needs straight quotes, not curly ones. Write {_shortened(straight)}", straight
        return f"a quote is not closed in {quoted(line.strip())}. Close it.", None
    if "\\" in line and re.search("nescaped|hex value|scape", complaint):
        return "a backslash in double quotes starts an escape. Write / in a path, or use 'single quotes'.", None
    if "=" not in line and (colon := re.fullmatch(r"(\s*[\w.-]+)\s*:\s*(.*)", line)):
        return f"TOML has = between a key and its value. Write {colon[1].strip()} = ...", f"{colon[1]} = {colon[2]}"
    if "=" in line[: column + 1] and (mended := _quote_value(line, column)):
        return f"a value with a unit, a comma or letters needs quotes. Write {_shortened(mended)}", mended
    if complaint in _UNCLOSED and line[column:].strip():
        rest = quoted(line[column:].strip())
        return f"a comma or a closing {_UNCLOSED[complaint]} is missing before {rest}. Add it.", None
    if (key := line[column : column + 1]).isalpha() and not key.isascii():
        return f'a key with letters such as {key} needs quotes. Write it like "{key}..." = ...', None
    return f'this is not valid TOML ({complaint.lower()}): {quoted(line.strip())}. Write lines as key = "value".', None


def _quote_value(line: str, column: int) -> str | None:
    start = line.index("=") + 1
    opens = line[start:].lstrip().startswith(("{", "[")) or line.lstrip().startswith("{")
    # A line in the midst of an inline table shows it only by its commas or its closing brace.
    inline = opens or re.search(r",\s*($|[\w-]+\s*=)|}", line.partition("#")[0])
    if inline:
        start = max(line.rfind(mark, 0, column + 1) for mark in "=[") + 1
    value = re.compile(r"\s*((?:[^,}\]#]|,(?=[0-9]))*)" if inline else r"\s*([^#]*)").match(line, start)
    if not value or not value[1].strip() or re.search("[\"'{[]", value[1]):
        return None
    text = value[1].rstrip()
    return f'{line[: value.start(1)]}"{text}"{line[value.start(1) + len(text) :]}'


def _shortened(line: str) -> str:
    line = line.strip()
    return line if len(line) <= 120 else f"{line[:117]}..."


def read_value(text: str) -> Any:
    """A value typed after a flag, as a model file would hold it."""
    text = text.strip()
    if text[-1:].isalpha():
        return text
    if re.fullmatch(r"0|[1-9][0-9]{0,17}", text):
        return int(text)
    if re.fullmatch(r"(0|[1-9][0-9]*)\.[0-9]+", text) and str(Decimal(text)) == text:
        return Decimal(text)
    if text.startswith(("[", "{", '"', "'")):
        import tomli

        try:
            return tomli.loads(f"value = {text}", parse_float=_read_float)["value"]
        except (ValueError, RecursionError):
            pass
    return text
