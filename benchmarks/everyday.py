"""Everyday commands against a bare program and against the one-liner: python benchmarks/everyday.py"""

import sys

from timing import HERE, ONE_LINER, RELCALC, judge, medians


def main() -> int:
    commands = {
        "bare": [sys.executable, str(HERE / "bare.py")],
        "one-liner": ONE_LINER,
        "million": [*RELCALC, "kofn", "-n", "1000000", "-k", "996000", "--failure", "100d", "--repair", "8h"],
    }
    seconds = {name: timing.seconds for name, timing in medians(commands, rounds=15).items()}
    one_liner = seconds["one-liner"]
    print(f"bare program {seconds['bare']:.3f} s, one-liner {one_liner:.3f} s")
    verdicts = [
        judge("one-liner / bare program", one_liner / seconds["bare"], 1.25),
        judge("kofn with a million elements - one-liner", seconds["million"] - one_liner, 1, " s"),
    ]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
