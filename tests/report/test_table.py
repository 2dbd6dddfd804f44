import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from mgres.report import numbers, tradeoff
from mgres.report.comparison import compare
from mgres.report.runs import Run
from mgres.scenario.load import load_batch
from tests.report.support import NOTE, failed, printed, prose, row_of, run, write


@pytest.fixture
def laila(tmp_path, root):
    """The real 28 runs, with figures as wide as theirs can be."""
    runs = [
        run(
            own.name,
            0.98765,
            123.4,
            987.6,
            own.scenario.model_dump(mode="json"),
            tuple(own.scenario.loads),
            import_kwh=1.0,
            export_kwh=0.0,
            grid_profit=-123.4,
            rainflow_years=9.9,
            **own.varied,
        )
        for own in load_batch(root / "scenarios" / "cyclone_laila.yaml").runs
    ]
    return write(tmp_path / "laila", runs)


def test_laila_is_one_table_at_80_columns(laila):
    text = printed(laila)
    assert max(map(cell_len, text.splitlines())) <= 80
    assert text.count("\nRun ") == 1
    assert " ".join(row_of(text, "s27")) == (
        "1/1/1/1 10 yes 195 buy 987.6 987.6 987.6 0.9877 123 40 110 -123.4"
    )
    assert row_of(text, "s09")[:5] == ["0/0/1/1", "0", "no", "780", "off"]
    assert all(name in text for name in laila.summary["run"])


def test_a_wide_terminal_gets_whole_names_and_more_columns(laila):
    text = printed(laila, 180)
    assert "agricultural" in text and "Rainflow" in text
    assert row_of(text, "s27_import_25")[4:6] == ["import", "only"]


@pytest.mark.parametrize("width", [40, 60, 80, 100, 133])
def test_no_figure_is_cut_and_no_line_is_too_long(tmp_path, width):
    name = "病院" + "x" * 90
    keys = {f"economics.part_{i}.capital_cost_per_kw": i for i in range(6)}
    runs = [
        run(f"{name}{i}", 0.5 + i / 10, 7.5, 1234567.0 + i, **{k: v + i for k, v in keys.items()})
        for i in range(2)
    ]
    text = printed(write(tmp_path / "r", runs), width)
    assert max(map(cell_len, text.splitlines())) <= width
    label = "#2" if "#2" in text else f"{name}1"
    assert " ".join(row_of(text, label)) == "1 2 3 4 5 6 1,234,568 0.6000 7.5 40 110"


def test_many_loads_give_way_to_their_total(tmp_path):
    loads = [f"feeder_{i}" for i in range(30)]
    text = printed(write(tmp_path / "r", [run("a", 0.9, lost=2.5, loads=loads)]))
    assert text.count("\nRun ") == 1
    assert row_of(text, "a")[:2] == ["75", "0.9000"]


def test_of_many_loads_those_that_lose_are_shown(tmp_path):
    loads = [f"feeder_{i}" for i in range(30)]
    runs = [run("a", 0.9, loads=loads, feeder_17_unserved_kwh=4.5, unserved_kwh=4.5)]
    titles = [column.title for column in compare(write(tmp_path / "r", runs)).figures]
    assert titles[:3] == ["feeder_17 lost", "Total lost", "RI"]


@given(st.floats(0, 1e6, exclude_min=True), st.floats(0, 1, exclude_max=True))
def test_rounding_never_hides_a_loss(lost, served):
    for column in ([lost], [lost, 5.5], [lost, 5000.0]):
        assert re.search("[1-9]", numbers.losses(column)[0])
    assert re.search("[1-9]", numbers.lost_percent(lost))
    assert float(numbers.index(served)) < 1
    assert numbers.kept_percent(served) != "100.0%"


def test_a_tiny_loss_shows_in_the_table_and_the_finding(tmp_path):
    runs = [run("nearly", 1 - 1e-8, 20, 1e-4), run("whole"), run("bad", 0.5, lost=55.5)]
    text = printed(write(tmp_path / "r", runs))
    assert row_of(text, "nearly")[:2] == ["<0.1", "0.9999"]
    assert row_of(text, "whole")[:2] == ["0", "1.0000"]
    assert "RI 0.9999, <0.1 kWh lost" in prose(text)


@given(st.lists(st.tuples(st.integers(0, 4), st.sampled_from([1, 2, 3, math.inf])), min_size=1))
def test_marks_are_those_of_a_search_over_all_pairs(scores):
    runs = [Run("", run("", ri / 4, years)[0], {}) for ri, years in scores]
    expected = {
        own
        for own, a in zip(runs, scores, strict=True)
        if not any(b != a and b[0] >= a[0] and b[1] >= a[1] for b in scores)
    }
    assert set(tradeoff.unbeaten(runs)) == expected


def test_the_finding_names_the_longest_life_near_the_best_resilience(tmp_path):
    runs = [
        run("best", 0.9995, 5),
        run("near", 0.9985, 8),
        run("far", 0.9984, 30),
        run("beaten", 0.99, 6),
        run("no_battery", 0.7, math.nan),
    ]
    comparison = compare(write(tmp_path / "r", runs))
    assert comparison.marked == {"best", "near", "far"}
    assert "near keeps the most battery life: 8.0 years" in comparison.findings[0]


def test_control_is_also_judged_on_like_equipment(tmp_path):
    connected = {"grid": {"mode": "connected"}, "battery": {"calendar_life_years": 15}}
    runs = [
        run("plain", years=8),
        run("gentle", years=9, scenario={"controller": {"kind": "threshold"}}),
        run("tied", years=90, scenario=connected),
    ]
    first, second, _ = compare(write(tmp_path / "r", runs)).findings
    assert "tied keeps the most battery life: 90.0 years by cycling alone" in first
    assert "2 runs with the battery and grid of plain, it is gentle: 9.0 years," in second


def test_single_failures_are_ranked_worst_first(tmp_path):
    outcomes = {"mild": (1.0, 10.0), "dear": (1.0, 99.0), "grid": (0.6, 5.0), "link": (0.9, 50.0)}
    runs = [
        run(name, ri, 9, 1 - ri, {"outages": {"contingency": {"asset": name}}}, operating_cost=cost)
        for name, (ri, cost) in outcomes.items()
    ]
    comparison = compare(write(tmp_path / "r", runs))
    assert [own.name for own in comparison.runs] == ["grid", "link", "dear", "mild"]
    assert "worst single failure is that of grid" in comparison.findings[0]
    assert not comparison.marked


def test_a_stress_study_shows_intervals_and_admits_overlap(tmp_path):
    def stress(name, share, low, high):
        survival = {"survival_probability": share, "survival_low": low, "survival_high": high}
        return run(name, years=math.nan, trials=100, **survival)

    text = printed(
        write(tmp_path / "r", [stress("a", 0.9, 0.82, 0.95), stress("b", 0.8, 0.7, 0.87)])
    )
    assert "90.0% (82.0-95.0)" in text
    assert "The intervals overlap" in text


def test_a_size_study_passes_over_designs_that_break_the_limits(tmp_path):
    runs = [
        run("cheap", net_present_cost=100.0, unserved_share=0.5, feasible=False),
        run("sound", net_present_cost=2000.0, unserved_share=0.01, feasible=True, pv_kw=30.0),
    ]
    text = prose(printed(write(tmp_path / "r", runs)))
    assert "sound has a net present cost of 2,000, with 30 kW of PV" in text
    assert "No design meets the limits in cheap." in text


def test_one_design_at_several_prices_is_told_by_its_range(tmp_path):
    costs = {"base": 200.0, "cheap": 150.0, "dear": 400.0}
    runs = [run(name, net_present_cost=cost, pv_kw=5.0) for name, cost in costs.items()]
    (finding,) = compare(write(tmp_path / "r", runs)).findings
    assert "is 200 in base, and ranges from 150 (cheap) to 400 (dear)" in finding


def test_storage_sizing_shows_the_parts_of_its_cost(storage):
    cells = {column.title: column.values[1] for column in compare(storage).figures}
    total = cells.pop("Total cost")
    assert sum(v for title, v in cells.items() if title.endswith("cost")) == pytest.approx(total)
    assert "with no storage" in prose(printed(storage))


@pytest.mark.parametrize("others", [[], [run("fine")]])
def test_failed_runs_are_shown_with_their_cause(tmp_path, others):
    text = printed(write(tmp_path / "r", [failed("broken"), *others]))
    assert row_of(text, "broken")[0] == "failed"
    assert "broken: the solver gave up" in text


def test_thousands_of_runs_keep_the_telling_ones(tmp_path):
    runs = [run(f"r{i}", 0.5, 5) for i in range(3000)] + [run("star"), failed("broken")]
    text = printed(write(tmp_path / "r", runs))
    assert len(text.splitlines()) < 130
    assert "100 of 3,002 runs are shown" in text
    assert row_of(text, "star") and row_of(text, "broken")
    assert NOTE in text


def test_real_results_show_controllers_forecast_error_and_generators(operated):
    titles = [column.title for column in compare(operated).columns]
    assert {"Controller", "homes RMSE", "Generators", "Lowest RC", "Grid profit"} <= set(titles)
    assert titles.index("ward lost") < titles.index("homes lost")


def findings_of(tmp_path, runs):
    return compare(write(tmp_path / "r", runs)).findings


def test_a_tie_is_admitted(tmp_path):
    runs = [run(name, 1, math.inf) for name in "ab"] + [run(n, 0.5, lost=9) for n in "cd"]
    first, second = findings_of(tmp_path, runs)
    assert first.endswith("it never discharges, at RI 1.0000, no load lost. It is tied with b.")
    assert second.endswith("is c (RI 0.5000, 9 kWh lost). It is tied with d.")


def test_a_run_with_no_battery_may_be_the_most_resilient(tmp_path):
    runs = [run("a", 0.8, lost=5), run("b", 0.7, lost=9), run("diesel", 1, math.nan)]
    first, second, _ = findings_of(tmp_path, runs)
    assert "of their best resilience, a keeps" in first
    assert second == "With no battery, diesel is more resilient: RI 1.0000, no load lost."


def test_failed_runs_qualify_the_findings_before_they_are_read(tmp_path):
    first, *_ = findings_of(tmp_path, [run("a"), run("b"), failed("c")])
    assert first == "1 of 3 runs failed. The findings cover only the other 2."


def test_a_failure_under_several_settings_names_its_run(tmp_path):
    runs = [
        run(f"{asset},kw={kw}", kw / 10, 9, 1, {"outages": {"contingency": {"asset": asset}}})
        for asset in ("grid", "pv")
        for kw in (9, 5)
    ]
    assert "is that of grid (run grid,kw=5):" in findings_of(tmp_path, runs)[0]


def test_forbidden_storage_is_not_called_the_cheapest(tmp_path):
    sizes = {"battery_kw": 0.0, "battery_kwh": 0.0, "storage_cost": 0.0, "total_cost": 50.0}
    runs = [run("bare", scenario={"sizing": {"battery_kw": {"max": 0}}}, **sizes)]
    assert findings_of(tmp_path, runs) == ["Over 24 hours, with no storage allowed, bare costs 50."]


def test_an_outage_sweep_leads_with_the_worst(tmp_path):
    runs = [run(f"h{h}", 1 - h / 100, lost=h, **{"outages.storm.hours": h}) for h in (0, 24)]
    comparison = compare(write(tmp_path / "r", runs))
    assert "the least resilient is h24" in comparison.findings[0]
    assert comparison.chosen.name == "h24"


def test_a_search_that_finds_no_design_shows_no_battery(tmp_path):
    search = {"sizing": {"method": "exhaustive"}, "battery": {"capacity_kwh": 780}}
    runs = [
        run("hard", scenario=search, feasible=False),
        run("easy", scenario=search, feasible=True, battery_kwh=100.0, net_present_cost=5.0),
    ]
    assert "780" not in printed(write(tmp_path / "r", runs))


def test_one_of_several_batteries_is_not_given_as_the_battery(tmp_path):
    site = {"battery": {"capacity_kwh": 40}, "nodes": {"ward": {"battery": {"capacity_kwh": 9}}}}
    assert "battery 40" not in printed(write(tmp_path / "r", [run("a", scenario=site)]))
