"""Write the completion scripts beside this file: python completions/generate.py"""

from pathlib import Path

from typer.completion import get_completion_script

FILES = {"bash": "relcalc.bash", "zsh": "_relcalc", "fish": "relcalc.fish", "powershell": "relcalc.ps1"}


def script(shell: str) -> str:
    text = get_completion_script(prog_name="relcalc", complete_var="_RELCALC_COMPLETE", shell=shell).strip() + "\n"
    if shell == "zsh":
        # Autoloaded from fpath, the file is itself the function, and must complete on the first Tab too.
        text += '\nif [[ $funcstack[1] == _relcalc && -n $compstate ]]; then\n  _relcalc_completion "$@"\nfi\n'
    return text


if __name__ == "__main__":
    for shell, name in FILES.items():
        Path(__file__).with_name(name).write_text(script(shell), encoding="utf-8")
