import math
from fractions import Fraction

import pytest
from support import close

import relcalc


def test_the_hazards_of_blocks_in_series_add_up():
    rates = {f"b{number}": Fraction(number, 7000) for number in range(1, 101)}
    blocks = {name: {"failure": f"{float(rate)}/h", "repair": "1h"} for name, rate in rates.items()}
    blocks["b1"] |= {"count": 5, "need": "all"}
    hazard = float(sum(rates.values()) + 4 * rates["b1"])
    result = relcalc.System(blocks=blocks).solve(at="10h")
    assert result.mttff_hours == close(1 / hazard, 1e-13)
    assert result.at[0].reliability == close(math.exp(-10 * hazard), 1e-12)


def test_constant_hazards_beside_a_pair():
    """With s the hazard beside it, the pair lasts (3λ + μ + s) / ((2λ + s)(λ + μ + s) - 2λμ)."""
    unit = {"failure": "0.01/h", "repair": "2h"}
    system = relcalc.System(blocks={"a": unit, "pair": {**unit, "count": 2, "need": 1}, "b": unit})
    assert system.solve().mttff_hours == close(0.55 / (0.04 * 0.53 - 0.01), 1e-12)


@pytest.mark.parametrize("hours", [1e-12, 1e-3, 1e12])
def test_a_life_without_repair_on_any_scale_of_time(hours):
    unit = {"failure": f"{hours}h"}
    assert relcalc.System(up="a or b", blocks={"a": unit, "b": unit}).solve().mttff_hours == close(1.5 * hours, 1e-10)
