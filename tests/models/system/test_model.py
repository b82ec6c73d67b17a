import pytest
from support import close

from relcalc import InputError, System


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"up": "web and dbb"}, "Did you mean 'db'"),
        ({"up": "web + db"}, "Use those alone"),
        ({"up": "atleast(3, web, db)"}, "from 1 to 2"),
        ({"up": "atleast(web, db)"}, "begins with how many"),
        ({"up": "web", "down": "db"}, "Give one"),
        ({"groups": {"web": "db"}}, "is a block too"),
        ({"blocks": {"a": {"availability": 0.9, "repair": "1h"}}}, "call it `mttr`"),
        ({"blocks": {"a": {}}}, "exactly one"),
        ({"blocks": {"a": "99%"}}, 'availability = "99%"'),
        ({"parameters": {"t": "1h"}, "blocks": {"a": {"availability": "t"}}}, "not a probability"),
    ],
)
def test_mistakes(keys, words):
    with pytest.raises(InputError) as refusal:
        System(**{"blocks": {"web": {"availability": 0.9}, "db": {"availability": 0.9}}, **keys})
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    "last_lines",
    ['up = "a or b"', 'require = "nines>=3"', '[groups]\nup = "a or b"', '[parameters]\nup = "a or b"'],
)
def test_a_key_that_slipped_under_a_table_is_never_ignored(cli, last_lines):
    text = f'model = "system"\n[blocks.a]\navailability = 0.9\n[blocks.b]\navailability = 0.9\n{last_lines}'
    assert "first [table]" in cli("run -", stdin=text, status=2).err


INNER = 'model = "system"\n[blocks.a]\nmodel = "tmr"\nfailure = "1/yr"\nrepair = "1h"\n'
alone_or_copied = pytest.mark.parametrize("copies", ["", "count = 2\nneed = 1\n"])


@alone_or_copied
def test_a_gate_inside_a_block_gets_a_warning(cli, copies):
    assert "not judged" in cli("run -", stdin=f'{INNER}{copies}require = "nines>=30"').err


@alone_or_copied
def test_a_figure_inside_a_block_gets_a_note(cli, copies):
    plain, led = (cli("run - --json", stdin=INNER + copies + more).json for more in ("", 'figure = "outages"'))
    assert not plain["warnings"] and "figure named inside a does not lead" in led["warnings"][0]
    assert led["unavailability"] == plain["unavailability"]


def test_a_name_beside_itself_gets_a_warning(cli):
    run = cli("system --block s=99% --json --up", "atleast(2, s, s, s)")
    assert run.json["unavailability"] == close(0.01) and "one block, not several" in run.err
