import pytest


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("controller: {kind: load_following, smart: {enabled: true}}", "controller.smart"),
        ("controller: {kind: perfect_foresight, forecast.kind: noisy}", "controller.forecast"),
        ("controller: {threshold_share: 0.9}", "controller.threshold_share"),
        ("controller.kind: threshold\nloads.homes.shiftable_share: 1", "homes.shiftable_share"),
        (
            "controller: {objective: cost, weights.cost: 2}\nloads.homes.shedding_cost_per_kwh: 1",
            "controller.weights",
        ),
    ],
)
def test_a_setting_that_no_run_reads_gets_a_warning(folder, text, key):
    (warning,) = folder.load(text).warnings
    assert warning.startswith("study.yaml:")
    assert key in warning


def test_a_setting_that_some_run_reads_gets_none(folder):
    text = "loads.homes.shiftable_share: 1\nmatrix: {controller.kind: [load_following, mpc]}"
    assert not folder.load(text).warnings
