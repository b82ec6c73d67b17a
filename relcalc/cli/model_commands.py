"""The commands that take a model from flags. Each flag, and its help, comes from the model's key."""

import inspect
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from relcalc.cli.entries import with_blocks, with_levels
from relcalc.cli.flags import model_option, solving_option
from relcalc.cli.output import Output
from relcalc.cli.run import Run
from relcalc.cli.solving import Solving, solve_and_show
from relcalc.core.errors import InputError, Place
from relcalc.core.text import match_name
from relcalc.formats.documents.document import Document, flag_of
from relcalc.formats.documents.loading import read_document, with_setting
from relcalc.formats.documents.parts_lists import with_parts_lists
from relcalc.formats.toml.reader import read_value
from relcalc.models.registry import MODELS
from relcalc.models.schema.tables import ALIASES, key_meant
from relcalc.models.system.kinds import declared_kind

Config = Annotated[str | None, model_option("--config", "FILE", "A model file whose values flags override.")]
_LEVEL_HELP = "NAME:TIME:COVERAGE:BYPASS, a level of mean time τ. The last has no coverage; bypass is optional."
_BLOCK_HELP = (
    "web=99.95%, or with its mttr web=99.95%:30min; failure and repair as app=4/yr:1h; or db=FILE.toml. "
    "For copies, put how many must be up in front: 'app=3 of 5:99.5%:1h'; or what each carries: "
    "'pumps=3 x 50%:4/yr:8h'. For a partial outage, put its impact last: deploys=12/yr:25min@10%."
)
_SHAPES = (
    "'fixed(4h)', 'uniform(1h, 3h)', 'lognormal(median=1h, p95=8h)', 'weibull(scale=5yr, shape=1.5)', "
    "'gamma(mean=4h, shape=3)' or 'empirical(12min, 3h, 40min)'"
)
_PLAIN_STEPS = "A STEP is a mean time (12h) or a rate (2/d)."
_STEPS = f"{_PLAIN_STEPS} Its time is then exponential. It may also be a shape: {_SHAPES}."
_STEPS_BUT_FAILURES = f"{_PLAIN_STEPS} Its time is then exponential. Any but a failure may also be a shape: {_SHAPES}."
_METAVARS = {
    **dict.fromkeys(["n", "k", "crews"], "N"),
    **dict.fromkeys(["coverage", "bypass", "fail_at", "shutdown_at"], "SHARE"),
    **dict.fromkeys(["availability", "common_cause", "switchover_success"], "SHARE"),
    "cost": "COST",
    "name": "TEXT",
    "parts": "FILE",
    "up": "FORMULA",
    "down": "FORMULA",
}


# Flags that give one entry at a time: the key that they add to, and their metavar and help.
_REPEATED = {
    "levels": ("levels", "LEVEL", _LEVEL_HELP),
    "blocks": ("blocks", "BLOCK", _BLOCK_HELP),
    "event": ("blocks", "NAME=CHANCE", "In a fault tree: an event that has happened with this chance (pump=0.04)."),
}


class _Usage(NamedTuple):
    example: str
    without: tuple[str, ...] = ()
    """The keys that get no flag."""
    steps: str = _STEPS


_USAGES = {
    "dualnode": _Usage(
        "--failure 2/yr --repair 12h --activation 3min --failover 3min --failback 3min --compare",
        steps=_STEPS_BUT_FAILURES,
    ),
    "kofn": _Usage("-n 6 -k 4 --failure 4/yr --repair 8h --crews 1"),
    "tmr": _Usage("--failure 1e-4/h --coverage 95% --at 5000h", without=("n",)),
    "diffusion": _Usage(
        "-n 100 --failure 0.8/h --repair 1/h --fail-at 10% --shutdown-at 20% --compare", steps=_PLAIN_STEPS
    ),
    "segregated": _Usage(
        "--failure 8/yr --level restart:5min:90% --level repair:4h",
        steps=f"{_PLAIN_STEPS} A level's time may also be a shape: {_SHAPES}.",
    ),
    "standby": _Usage(
        "--failure 4/yr --repair 4h --switchover 1min --switchover-success 98% --compare",
        steps=_STEPS_BUT_FAILURES,
    ),
    "system": _Usage(
        "--up 'dns and (east or west)' --block dns=99.99%:20min --block east=4/yr:2h --block west=4/yr:2h",
        without=("parameters", "groups", "services", "service", "without", "labels", "mission_time"),
        steps=f"A block's time is exponential unless it is a shape: {_SHAPES}.",
    ),
}


def _starting_document(kind: str, config: str | None) -> Document:
    if config is None:
        return Document({"model": kind})
    document = read_document(config)
    declared = declared_kind(document.data)
    if declared not in (None, kind):
        raise InputError(f"{document.name} is a {declared} model, not {kind}. Solve it with: relcalc run {config}")
    return document if declared else document.with_values({("model",): kind}, Place("--config"))


def command_of(kind: str) -> Callable[..., int]:
    model, (example, without, steps) = MODELS[kind], _USAGES[kind]
    common = ("model", "name", "variant", "require", "figure", "cost", "uncertain", "unavailability")
    keys = [key for key in model.model_fields if key not in (*common, *without)]
    keys += [flag for flag, (key, *_) in _REPEATED.items() if key in keys and flag != key]

    def command(config: str | None, options: Solving, output: Output, run: Run, **values: Any) -> int:
        document = _starting_document(kind, config)
        if "levels" in values:
            document = with_levels(document, values["levels"] or [], run.mistakes)
        if "blocks" in values:
            document = with_blocks(document, values["blocks"] or [], values["event"] or [], run.mistakes)
        flags = {
            key: text if key in ("name", "parts") else read_value(text)
            for key, text in values.items()
            if key not in _REPEATED and text is not None
        }
        for key, value in flags.items():
            if key in ("crews", "parts"):
                # Not by its path, which means a parameter where there is one of that name.
                document = document.with_values({(match_name(key, document.data) or key,): value}, Place(flag_of(key)))
                document = with_parts_lists(document, Path())
            else:
                document = with_setting(document, key, value, flag_of(key))
        # A flag replaces the file's alternative to it, but two flags that clash must both reach the model's checks.
        written = {key_meant(key, document.data) for key in document.data} | {"cost", "parts"}
        meant = {key: key_meant(key, document.data) for key in flags}
        twice = {key for key, count in Counter(meant.values()).items() if count > 1}
        clashing = {key: value for key, value in flags.items() if meant[key] not in written - twice}
        return solve_and_show(replace(document, data={**document.data, **clashing}), options, output, run)

    annotations: dict[str, Any] = {}
    for key in [*keys, "cost", "name"]:
        if key in _REPEATED:
            _, metavar, text = _REPEATED[key]
        else:
            metavar, text = _METAVARS.get(key, "STEP"), model.model_fields[key].description or ""
        flag = model_option(f"-{key} --{key}" if len(key) == 1 else flag_of(key), metavar, text)
        annotations[key] = Annotated[list[str] | None, flag] if key in _REPEATED else Annotated[str | None, flag]
    for alias, key in ALIASES.items():
        if key in keys and alias not in keys:
            annotations[alias] = Annotated[str | None, solving_option(flag_of(alias), hidden=True)]
    annotations.update(config=Config, options=Solving, output=Output, run=Run)
    command.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [
            inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=a)
            for key, a in annotations.items()
        ]
    )
    command.__doc__ = f"{inspect.getdoc(model)}\n\n{steps}\n\nrelcalc {kind} {example}"
    return command
