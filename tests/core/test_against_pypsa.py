import pytest

from mgres.studies.operate import operate

pytest.importorskip("pypsa", reason="PyPSA comes with the `bench` extra")


def test_the_optimum_with_commitment_storage_and_two_nodes_equals_pypsas():
    from benchmarks import pypsa_case

    site = pypsa_case.system(48, kind="perfect_foresight", solver={"relative_gap": 0})
    network = pypsa_case.network(site)
    network.optimize(**pypsa_case.SOLVE, solver_options={"mip_rel_gap": 0})
    result = operate(site)
    assert result.summary["operating_cost"] == pytest.approx(network.objective, rel=1e-6)

    series = result.tables["timeseries"]
    assert 0 < series.gas_running.sum() < 48
    assert series.standby_running.any()
    assert series.discharge_kw.any()
    assert series.ward_link_kw.max() == pytest.approx(45)
