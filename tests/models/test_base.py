import pickle
from math import inf

import pytest
from support import CONFIGS, close

from relcalc import TMR, Diffusion, DualNode, InputError, KofN, Markov, Segregated, load, optimize


@pytest.mark.parametrize(
    "model",
    [
        TMR(failure=0, repair="1h"),
        TMR(failure=0),
        DualNode(failure="0/h", repair="1h", activation="1s", failover="1s", failback="1s"),
        Diffusion(n=5, failure=0, repair="1h", fail_at="50%"),
        Segregated(failure=0, levels=[{"name": "repair", "time": "1h"}]),
    ],
)
def test_what_never_fails(model):
    result = model.solve(at="1yr", states=True)
    assert (result.availability, result.nines, result.mttff_hours, result.mttr_hours) == (1, inf, inf, None)
    assert result.at[0].reliability == result.states[0].probability == 1


def test_a_copy_with_other_values_solves_its_own_chain():
    moves = [{"from": "a", "to": "b", "rate": "f"}, {"from": "b", "to": "a", "rate": 1}]
    model = Markov(up="a", parameters={"f": 1}, transitions=moves)
    assert model.solve().unavailability == close(1 / 2)
    assert model.model_copy(update={"parameters": {"f": 3}}).solve().unavailability == close(3 / 4)
    with pytest.raises(InputError, match="no unit"):
        TMR(failure="1/yr").model_copy(update={"repair": 3})


@pytest.mark.parametrize("name", ["dualnode", "raid6", "two-crews", "tiers", "web-service"])
def test_a_solved_model_and_its_result_pickle(name):
    model = load(CONFIGS / f"{name}.toml")
    result = model.solve()
    same_model, same_result = pickle.loads(pickle.dumps((model, result)))
    assert same_model.solve().to_dict() == same_result.to_dict() == result.to_dict()
    assert (same_model, same_result) == (model, result)


def test_an_optimum_equals_its_pickled_copy():
    found = optimize(KofN(n=2, k=2, failure="12/yr", repair="1h", cost="n"), {"n": "2..4"}, require="nines>=4")
    assert pickle.loads(pickle.dumps(found)) == found
