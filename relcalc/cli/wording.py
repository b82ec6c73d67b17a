"""What is said of the command line itself."""

from relcalc.core.diagnostics import Wording


class CommandWarning(Wording):
    NOT_UTF8 = "{argument} is not UTF-8, and was read as cp1252. If that is wrong, set the terminal to UTF-8."
    NOTHING_PLOTTED = "--save - prints only the model, so --plot draws nothing. Save to a file to have both."
    NOTHING_SAVED = "--save: no design holds, so none is written."
    NOT_FULLY_CHECKED = "the model is written out, but was not fully checked: {reason}"
    REPEATED_FLAG = "{flag} is given {times}. Only the last, {last}, is used."


class BaseNote(Wording):
    NEW = "{what} does not exist at {base}, so it is judged alone, by its own gates."
    NOT_SOLVED = "The base at {base} cannot be solved, so the new design is judged alone. There, {reason}"
    OTHER_SERVICE = (
        "The key service has changed, and with it the gates that are judged. "
        "Both designs are compared as the base chooses: by {what}."
    )
    UNPAIRED = "Services that only one of the two designs has, and whose regression is not judged: {names}."
    OUTSIDE = "Outside the repository, and so taken for the base as it is now: {files}. A change there is not seen."
