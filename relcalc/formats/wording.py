"""What is said of a file that was read or written."""

from relcalc.core.diagnostics import Wording


class FileWarning(Wording):
    CODE_PAGE = "{name} is not UTF-8, and was read as {code_page}. If that is not its code page, save it as UTF-8."
    LOST_UNIT = "{value} has no unit, where the file has {written}. A rate without one is per hour."
    NO_WEAK_LINKS = "no link is marked as weak, since {reason}"
    MERMAID_LIMIT = (
        "Mermaid refuses more than {most:,} {things}, and this has {count:,}. "
        "Raise {setting} in its configuration, or use --to dot."
    )


class OpenPsaWarning(Wording):
    ONLY_THE_TREE = "only the fault tree is solved, and not {names}."
    IDLE_EVENTS = "events that are not under {top}, and are left out: {names}."
    DEFINED_TWICE = "{name} is defined twice: here, and at {place}. Only this last definition is used."
    FACTORS_NOT_WHOLE = "the factors of {group} add up to {total:g}, not to 1."
    DEVIATES_AT_MEANS = "random deviates are taken at their means. The uncertainty command samples {which}."
    CONVERTED_UNITS = "the units of {names} are converted to hours. A tool that ignores units will differ."
    HISTOGRAM = (
        "<histogram> is taken as the mean of its bins' values, weighted by their widths. SCRAM takes the values "
        "as weights and averages the bins' middles, and so gives another figure."
    )
    NO_OUTAGES = "without an mttr, an availability is written as a fixed probability, which has no outages: {names}."
    KEYS_LEFT_OUT = "the fault tree has values alone, and leaves out {keys}."
    NO_MISSION_TIME = "the format has no place for the mission time. Solve the tree --at {time}."
    MOD = "<mod> keeps the fractions of its operands. SCRAM cuts them to whole numbers first, and so may differ."


class FileNote(Wording):
    BLOCKS_FROM_HERE = (
        "A model on standard input has no folder, so {files} came from the current one. "
        "Give the model by its name to take its blocks from beside it."
    )


class RevisionNote(Wording):
    RENAMED = "{file} was {former} at {base}, and is compared with that."
    MAY_REPLACE = (
        "If it replaces {files}, git sees no rename: it sees one only where the new file is added, and half of the "
        "text is kept. Rename it in a change of its own."
    )
