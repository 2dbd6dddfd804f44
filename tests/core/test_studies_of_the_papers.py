"""The bundled scenarios, through the Python API. CI holds all 28 Laila runs to their baseline."""

import pytest

import mgres
from mgres.scenario.load import load_batch


@pytest.fixture
def solve(root, tmp_path):
    def solve(name, **options):
        results = mgres.run(root / f"scenarios/{name}.yaml", out=tmp_path, quiet=True, **options)
        assert set(results.summary.status) == {"ok"}
        return results.summary.set_index("run")

    return solve


def test_laila_holds_the_28_scenarios_in_order_with_each_set_of_weights_once(root):
    runs = load_batch(root / "scenarios/cyclone_laila.yaml").runs
    assert [run.name[:4] for run in runs] == [f"s{number:02}_" for number in range(1, 29)]
    assert len({run.scenario.controller.weights for run in runs[:15]}) == 15
    assert list(runs[0].scenario.loads) == ["essential", "business", "agricultural"]


def test_the_further_a_controller_sees_the_more_it_serves(solve):
    index = solve("sand_point").resilience_index
    assert index["load_following"] < index["mpc"] < index["perfect_foresight"]


def test_laila_runs_on_a_real_pvgis_download(solve, shared_data):
    changes = {
        "weather.file": shared_data / "weather/pvgis_hourly_lyon.csv",
        "site": {"latitude": 45.75, "longitude": 4.95, "timezone": "Europe/Paris"},
        "period": {"start": "2019-05-16 00:00", "hours": 48},
    }
    summary = solve("cyclone_laila", only="s0[14]*", set=changes)
    assert (
        summary.resilience_index["s01_all_objectives"] > 0.99 > summary.resilience_index["s04_life"]
    )


def test_single_failures_lose_what_the_node_cannot_make(solve):
    """For six hours the shops want 4,180 kWh, and their standby unit gives 500 kW."""
    summary = solve("urban_n_minus_1", only="supermarkets*")
    assert summary.unserved_kwh["supermarkets.link"] == pytest.approx(4180 - 6 * 500)
    assert summary.unserved_kwh["supermarkets_standby"] == 0
