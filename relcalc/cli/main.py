"""The `relcalc` program: its commands, and the one place where a refusal becomes an exit status."""

import os
from functools import cache
from importlib import import_module
from keyword import iskeyword
from typing import Annotated, Any

import typer

from relcalc import __version__
from relcalc.cli import streams
from relcalc.cli.arguments import as_text
from relcalc.cli.command import Program, register
from relcalc.core.errors import InputError, LimitError
from relcalc.formats.in_use import guarding_files

_MODELS, _FILES, _ANALYSES, _TOOLS = "Models from flags", "Model files", "Analyses of a model file", "Tools"
_LOGS = "Logs of outages"
# Each command's module and help panel. Only the module of the command that runs is imported.
COMMANDS = {
    "sla": ("sla_command", "SLA calculator"),
    **dict.fromkeys(
        ["dualnode", "kofn", "tmr", "standby", "diffusion", "segregated", "system"], ("model_commands", _MODELS)
    ),
    "run": ("run_command", _FILES),
    "compare": ("compare_command", _FILES),
    "import": ("import_command", _FILES),
    "export": ("export_command", _FILES),
    "report": ("report_command", _FILES),
    **{
        name: (f"{name}_command", _ANALYSES)
        for name in ["sweep", "sensitivity", "solve", "uncertainty", "optimize", "risk"]
    },
    "fit": ("fit_command", _LOGS),
    **dict.fromkeys(["examples", "schema"], ("info_commands", _TOOLS)),
}


def _show_version(wanted: bool) -> None:
    if wanted:
        streams.write(f"relcalc {__version__}\n")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """How available a design is, where its downtime comes from, and what to change.

    Exit status: 0 solved; 1 a requirement fails; 2 bad input; 3 past a limit, or not solvable to the stated accuracy.
    """


def _app() -> typer.Typer:
    app = typer.Typer(
        name="relcalc",
        cls=_Relcalc,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
        epilog="Example:\n\nrelcalc kofn -n 3 -k 2 --failure 4/yr --repair 8h",
    )
    app.callback()(_root)
    return app


class _Relcalc(Program):
    """A command is built when it is first asked for: all of them would take longer than most runs, or a Tab."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**{**settings, "commands": dict.fromkeys(COMMANDS)})

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name in COMMANDS and not self.commands[cmd_name]:
            (module, panel), app = COMMANDS[cmd_name], typer.Typer(add_completion=False)
            home, name = import_module(f"relcalc.cli.{module}"), f"{cmd_name}_" if iskeyword(cmd_name) else cmd_name
            register(app, cmd_name, home.command_of(name) if panel == _MODELS else getattr(home, name), panel)
            self.add_command(typer.main.get_command(app))
        return super().get_command(ctx, cmd_name)


@cache
def program() -> Any:
    return typer.main.get_command(_app())


def execute(arguments: list[str]) -> int:
    try:
        with guarding_files():
            program()(as_text(arguments), prog_name="relcalc")
    except SystemExit as stop:
        return int(stop.code or 0)
    except InputError as error:
        for problem in error.problems[:50]:
            streams.complain("error", str(problem))
        if len(error.problems) > 50:
            streams.complain("error", f"and {len(error.problems) - 50:,} more.")
        return 2
    except LimitError as error:
        streams.complain("error", str(error))
    except MemoryError:
        streams.complain("error", "out of memory. Use a smaller model, or a machine with more memory.")
    except Exception as error:
        if os.environ.get("RELCALC_DEBUG"):
            raise
        streams.complain("error", f"relcalc itself failed ({error!r}). RELCALC_DEBUG=1 shows where; please report it.")
    return 3
