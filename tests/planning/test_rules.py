import os
import subprocess
import sys
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mgres.control import rules
from mgres.control.rules import packing
from mgres.plant.command import Command
from mgres.plant.step import Plant
from tests.planning.builders import LOSSLESS, one_bus_sites, system


def assert_same_flows(ours, theirs):
    for field in fields(ours):
        actual, wanted = getattr(ours, field.name), getattr(theirs, field.name)
        np.testing.assert_allclose(actual, wanted, atol=1e-4, err_msg=field.name)


@settings(max_examples=400)
@given(one_bus_sites())
def test_load_following_is_the_plant_with_no_command(blocks):
    site = system(**blocks)
    plant, command = Plant(site), Command.empty(site.layout)
    for _ in range(site.steps):
        plant.step(command)
    assert_same_flows(rules.dispatch(site), plant.flows)


@settings(max_examples=150)
@given(one_bus_sites(), st.floats(0.5, 1), st.floats(1, 80), st.floats(1, 60))
def test_tanks_and_the_threshold_rule_keep_the_plant_rules(blocks, share, tank_kwh, fill_kw):
    blocks["controller"] |= {"kind": "threshold", "threshold_share": share}
    blocks["loads"]["load0"]["tank"] = {"capacity_kwh": tank_kwh, "fill_kw": fill_kw}
    site = system(**blocks)
    flows, truth, battery = rules.dispatch(site), site.truth, site.scenario.battery
    served = truth.demand_kw + flows.shift_kw - flows.unserved_kw
    supply = truth.pv_kw + truth.wind_kw - flows.curtailed_kw + flows.discharge_kw - flows.charge_kw
    supply = supply[0] + flows.generator_kw.sum(axis=0) + flows.import_kw - flows.export_kw
    np.testing.assert_allclose(supply, served.sum(axis=0), atol=1e-4)
    assert served.min() > -1e-9
    assert served[0].max() <= fill_kw + 1e-4
    level = tank_kwh + np.cumsum(flows.shift_kw[0]) * site.step_hours
    assert -1e-9 < level.min() <= level.max() < tank_kwh + 1e-9
    assert not (flows.charge_kw * flows.discharge_kw).any()
    assert not (flows.import_kw * flows.export_kw).any()
    moved = flows.charge_kw + flows.discharge_kw
    assert (moved <= truth.battery_kw + 1e-9).all()
    assert (moved[moved > 0] >= 1e-3 * battery.power_kw - 1e-9).all()


def test_a_tank_fills_from_surplus_before_the_battery_and_is_a_load_when_empty():
    flows = rules.dispatch(
        system(
            6,
            pv={"power_kw": [0, 0, 0, 9, 30, 0]},
            battery=LOSSLESS | {"capacity_kwh": 100, "power_kw": 50, "soc_initial": 0.03},
            loads={
                "pump": {"power_kw": [6, 6, 6, 0, 0, 0], "tank": {"capacity_kwh": 10, "fill_kw": 7}}
            },
        )
    )
    assert flows.discharge_kw[0] == pytest.approx([0, 2, 1, 0, 0, 0])
    assert flows.unserved_kw[0] == pytest.approx([0, 0, 5, 0, 0, 0])
    assert flows.shift_kw[0] == pytest.approx([-6, -4, 0, 7, 3, 0])
    assert flows.charge_kw[0] == pytest.approx([0, 0, 0, 2, 27, 0])


def test_the_threshold_rule_charges_before_it_serves_the_last_of_the_load():
    flows = rules.dispatch(
        system(
            6,
            pv={"power_kw": [95, 105, 130, 80, 140, 95]},
            battery=LOSSLESS | {"capacity_kwh": 45, "power_kw": 25, "soc_initial": 0},
            loads={"town": {"power_kw": 100}},
            controller={"kind": "threshold", "threshold_share": 0.9},
        )
    )
    assert flows.charge_kw[0] == pytest.approx([5, 15, 25, 0, 20, 0])
    assert flows.discharge_kw[0] == pytest.approx([0, 0, 0, 20, 0, 0])
    assert flows.unserved_kw[0] == pytest.approx([10, 10, 0, 0, 0, 5])
    assert flows.curtailed_kw[0] == pytest.approx([0, 0, 5, 0, 20, 0])


@given(one_bus_sites())
def test_a_threshold_of_one_is_load_following(blocks):
    following = rules.dispatch(system(**blocks))
    blocks["controller"] |= {"kind": "threshold", "threshold_share": 1}
    assert_same_flows(rules.dispatch(system(**blocks)), following)


def test_nodes_are_left_to_the_plant():
    loads = {"town": {"power_kw": 1}}
    assert rules.supports(system(1, loads=loads))
    assert not rules.supports(system(1, nodes={"far": {"loads": loads}}))


@pytest.mark.parametrize(("least_share", "tolerance"), [(0.0, 1e-8), (None, 3e-4)])
def test_ouessant_matches_microgrids_py(shared_data, monkeypatch, least_share, tolerance):
    """Microgrids.py has no least battery power. Without ours, the figures agree to the Wh."""
    if least_share is not None:
        monkeypatch.setattr(packing, "MIN_ACTIVE_SHARE", least_share)
    data = pd.read_csv(shared_data / "load" / "ouessant_2016.csv", skiprows=1)
    efficiencies = {"charge_efficiency": 0.95, "discharge_efficiency": 1 / 1.05}
    battery = LOSSLESS | efficiencies | {"capacity_kwh": 5000, "power_kw": 5000, "soc_initial": 0}
    flows = rules.dispatch(
        system(
            len(data),
            pv={"power_kw": (3.0 * data["Ppv1k"]).tolist()},
            battery=battery,
            generators={"diesel": {"rated_kw": 900}},
            loads={"island": {"power_kw": data["Load"].tolist()}},
        )
    )
    names = ("unserved_kw", "generator_kw", "curtailed_kw", "charge_kw", "discharge_kw")
    assert [getattr(flows, name).sum() for name in names] == pytest.approx(
        [394_424.690, 3_750_952.928, 389_556.316, 930_424.024, 841_812.212], rel=tolerance
    )


def test_the_kernel_is_kept_for_the_next_process(root):
    rules.dispatch(system(1, loads={"town": {"power_kw": 1}}))
    code = (
        "from tests.planning.builders import system; from mgres.control import rules;"
        "site = system(2, loads={'a': {'power_kw': 1}}, generators={'b': {'rated_kw': 1}});"
        "rules.dispatch(site); stats = rules.kernel.run_each.stats;"
        "assert stats.cache_hits and not stats.cache_misses"
    )
    subprocess.run([sys.executable, "-c", code], cwd=root, check=True)


def test_code_compiles_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "__pycache__").write_text("a file, so that no folder can be made")
    (tmp_path / "module.py").write_text(
        "from mgres.control.rules.compiler import compiled\n"
        "@compiled\n"
        "def double(x): return 2 * x\n"
        "assert double(2) == 4 and double.signatures\n"
    )
    blocked = str(tmp_path / "__pycache__" / "home")
    homes = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), blocked)
    subprocess.run([sys.executable, tmp_path / "module.py"], env=os.environ | homes, check=True)
