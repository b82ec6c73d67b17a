def test_compare_fails_if_any_design_does(cli):
    run = cli("compare configs/tmr.toml configs/pool.toml --require nines>=5 --json", status=1)
    assert [result["checks"][0]["holds"] for result in run.json["results"]] == [False, True]
    assert "208 times less downtime" in cli("compare configs/tmr.toml configs/pool.toml").out


def test_designs_are_compared_at_one_mission_time(cli, tmp_path):
    tree = 'model = "system"\ndown = "a"\nmission_time = "24h"\nblocks.a.failure = "1e-3/h"'
    shown = " ".join(cli("compare configs/cooling.xml -", stdin=tree).out.split())
    assert "Top event probability at 24 h 0.001955 0.0237143" in shown
    (other := tmp_path / "other.toml").write_text(tree.replace("24h", "1yr"))
    assert "different mission times" in cli("compare -", other, stdin=tree, status=2).err


def test_one_outage_without_end_is_not_the_fewest_outages(cli, tmp_path):
    for count in (1, 2):
        block = f'failure = "4/yr"\nrepair = "8h"\ncapacity = "50%"\ncount = {count}'
        (tmp_path / f"of{count}.toml").write_text(f'model = "system"\n[blocks.a]\n{block}')
    page = cli("compare --figure outages", tmp_path / "of1.toml", tmp_path / "of2.toml").out
    assert page.startswith("Outage rate a year: of1 0, of2 7.94.\n")
