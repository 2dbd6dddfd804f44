"""A valid scenario that would not do what it seems to say gets a warning at the line."""

import pytest

UNIT = "generators.g: {rated_kw: 5, must_run: [{start: %s, hours: 1}]}"
OUTAGE = "outages.x: {asset: %s, start: 2024-01-01 01:30, hours: 1}"


@pytest.mark.parametrize(
    ("text", "key", "words"),
    [
        ("controller.forecast.pv_error_share: 0.5", "controller.forecast.pv_error_share", "noisy"),
        ("controller.smart.eri_threshold: 0.5", "controller.smart", "smart.enabled: true"),
        ("controller.threshold_share: 0.5", "controller.threshold_share", "kind: threshold"),
        ("controller: {kind: threshold, horizon_hours: 6}", "controller.horizon_hours", "mpc"),
        ("controller.spinning_reserve_share: 1", "controller.spinning_reserve_share", "generator"),
        ("controller.reserve_soc: 0.5\nbattery: null", "controller.reserve_soc", "a battery"),
        (UNIT % "2025-01-01 00:00", "generators.g.must_run.0.start", "outside the period"),
        (UNIT % "2024-01-01 00:10", "generators.g.must_run.0.start", "inside a step"),
        (OUTAGE % "battery", "outages.x.start", "inside a step"),
        (OUTAGE.replace(":30", ":00") % "grid", "outages.x.asset", "islanded"),
    ],
)
def test_a_setting_that_misleads(folder, text, key, words):
    (warning,) = folder.load(text).warnings
    assert warning.startswith(f"study.yaml:1: {key}: ")
    assert words in warning


@pytest.mark.parametrize(
    "text",
    [
        "controller.forecast.seed: 4\nmatrix: {controller.forecast.kind: [perfect, noisy]}",
        "controller.horizon_hours: 6\nmatrix: {controller.kind: [mpc, load_following]}",
        f"period.step_minutes: 30\n{OUTAGE % 'battery'}",
        f"pv.power_kw: 3\n{OUTAGE % 'pv'}",
    ],
)
def test_a_setting_that_some_run_reads_as_written(folder, text):
    assert not folder.load(text).warnings


def test_a_run_that_is_left_out_may_be_the_one_that_reads_a_setting(folder):
    text = "controller.horizon_hours: 6\ncases: {plan: {}, rule: {controller.kind: threshold}}"
    assert not folder.load(text, only="rule").warnings
