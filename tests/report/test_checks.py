import json
import math

import pytest

from tests.report.support import failed, run, write

HIGH = {"runs": "*", "metric": "resilience_index", "min": 0.99}


def test_a_broken_bound_names_run_metric_limit_and_value(tmp_path, report):
    write(tmp_path / "r", [run("good", 0.99), run("bad", 0.9871)], expect=[HIGH])
    status, out, _ = report("r", "--check")
    assert status == 1
    assert "FAILED bad: resilience_index is 0.9871, but must be at least 0.99\n" in out
    assert "1 of 2 checks failed" in out
    assert report("r").status == 0


@pytest.mark.parametrize(
    ("runs", "expect", "words"),
    [
        ([run("a")], [], "nothing to check"),
        ([run("a")], [HIGH | {"runs": "b*"}], "b*: no run matches"),
        ([run("a")], [HIGH | {"metric": "resilience"}], "Did you mean resilience_index?"),
        ([run("a")], [HIGH | {"metric": "status"}], "no number"),
        ([run("a", math.nan)], [HIGH], "no number"),
        ([failed("a"), run("b")], [HIGH], "a: resilience_index must be at least 0.99, but the run"),
        ([failed("a")], [HIGH], "a: resilience_index must be at least 0.99, but the run failed"),
        ([run("a"), failed("b")], [HIGH | {"runs": "a"}], "b: the run failed: the solver gave up"),
        ([run("a", 0.99 - 1e-10)], [HIGH], "is 0.9899999999,"),
        ([run("a", lost=1e-12)], [{"metric": "unserved_kwh", "max": 0}], "is 1e-12,"),
        ([run("a", years=math.inf)], [{"metric": "expected_years", "max": 99}], "is inf,"),
    ],
)
def test_what_must_not_pass(tmp_path, report, runs, expect, words):
    write(tmp_path / "r", runs, expect=expect)
    status, out, _ = report("r", "--check")
    assert status == 1
    assert words in out


def test_what_passes(tmp_path, report):
    expect = [
        {"runs": "a[1]", "metric": "expected_years", "min": 5},
        {"metric": "unserved_kwh", "min": 0.3, "max": 0.3},
    ]
    write(tmp_path / "r", [run("a[1]", years=math.inf, lost=0.1 + 0.2)], expect=expect)
    status, out, _ = report("r", "--check")
    assert status == 0
    assert "2 checks passed" in out


@pytest.mark.parametrize(
    ("metric", "stored", "within", "beyond"),
    [
        ("resilience_index", 0.99, 0.9881, 0.9879),
        ("resilience_index", 0.99, 0.9919, 0.9921),
        ("unserved_kwh", 0.0, 0.09, 0.11),
        ("unserved_kwh", 1000.0, 1019.0, 1021.0),
        ("switches", 40, 44, 45),
        ("expected_years", 10.0, 9.6, 9.4),
        ("expected_years", math.inf, math.inf, 1e9),
        ("expected_years", 10.0, 10.0, math.inf),
        ("expected_years", math.nan, math.nan, 10.0),
        ("grid_profit", -200.0, -201.9, -202.1),
        ("grid_profit", 5.0, 5.0, math.nan),
    ],
)
def test_baseline_tolerances(tmp_path, report, metric, stored, within, beyond):
    for folder, value in {"old": stored, "near": within, "far": beyond}.items():
        write(tmp_path / folder, [run("a", **{metric: value, "seconds": len(folder)})])
    assert report("near", "--baseline", "old").status == 0
    status, out, _ = report("far", "--baseline", "old")
    assert status == 1
    assert f"FAILED a: {metric} is " in out


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ([run("a"), run("b")], [run("a")], "b: the baseline has this run, but it is missing"),
        ([run("a")], [run("a"), run("b")], "b: the baseline lacks this run"),
        ([run("a")], [failed("a")], "a: the run failed"),
        ([failed("a")], [run("a")], "a: the baseline holds this run as failed"),
        ([run("a", om_cost=1.0)], [run("a")], "om_cost is absent"),
        ([run("a", 0.99)], [run("a", 0.9)], "is 0.9, but in the baseline it is 0.99 +/- 0.002"),
    ],
)
def test_what_differs_from_a_baseline(tmp_path, report, old, new, words):
    write(tmp_path / "old", old)
    write(tmp_path / "new", new)
    status, out, _ = report("new", "--baseline", "old")
    assert status == 1
    assert words in out


def test_a_tolerance_can_be_given(tmp_path, report):
    write(tmp_path / "old", [run("a", lost=100.0)])
    write(tmp_path / "new", [run("a", lost=109.0)])
    expected = {"*_kwh=10%": 0, "*_kwh=9": 0, "*_kwh=8%": 1, "nothing=1": 2, "switches=nan": 2}
    given = {t: report("new", "--baseline", "old", "--tolerance", t).status for t in expected}
    assert given == expected


def test_stored_results_are_not_judged_in_place_of_new_ones(tmp_path, report):
    reference = write(tmp_path / "results" / "reference", [run("a")], expect=[HIGH]).folder
    assert report("--check").status == report("results", "--check").status == 2
    assert report(reference, "--baseline", reference).status == 2
    assert report(reference, "--check").status == 0


def test_folders_are_paired_by_name_and_a_sweep_is_left_out(tmp_path, report):
    results = tmp_path / "results"
    write(results / "reference", [run("a")], expect=[HIGH])
    write(results / "sweep", [run("x", 0.1)], name="study_sweep_weights")
    write(results / "other", [run("y", 0.1)], name="other")
    status, out, _ = report("--baseline", "results/reference")
    assert status == 1
    assert "results named study, but they are missing" in out

    write(results / "study", [run("a")], expect=[HIGH])
    status, out, _ = report("--check", "--baseline", "results/reference")
    assert status == 0
    assert "study_sweep_weights: not checked." in out


def test_failures_stay_out_of_data_on_standard_output(tmp_path, report):
    write(tmp_path / "r", [run("bad", 0.5)], expect=[HIGH])
    status, out, err = report("r", "--check", "--format", "json")
    (study,) = json.loads(out)["results"]
    assert (status, study["passed"], study["checks"][0]["value"]) == (1, False, 0.5)
    assert "FAILED bad" in err


def test_the_step_summary_is_added_to(tmp_path, report, monkeypatch):
    write(tmp_path / "r", [run("bad", 0.5)], expect=[HIGH])
    page = tmp_path / "step.md"
    page.write_text("Earlier.\n")
    monkeypatch.setenv("GITHUB_STEP_SUMMARY", str(page))
    report("r", "--check")
    text = page.read_text("utf-8")
    assert text.startswith("Earlier.\n") and "| bad |" in text and "FAILED bad" in text

    monkeypatch.setenv("GITHUB_STEP_SUMMARY", str(tmp_path))
    status, _, err = report("r")
    assert status == 0 and "warning: GITHUB_STEP_SUMMARY" in err
