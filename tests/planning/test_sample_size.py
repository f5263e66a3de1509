import pytest

from sap_cli.commands.validate import validate
from sap_cli.plan.loading.load import load_plan
from sap_cli.planning.whole_design import run_design
from tests.support import read_rows, sap

MEANS = "test: means, difference: 11, sd: 20"
CROSSOVER = "crossover: {active_untreated: 0.05, control_treated: 0.10}"
RATES = "test: proportions, control: 0.3, active: 0.45"
ECLIPSE = "test: logrank, control: 0.60, active: 0.75, power: 0.8"


def plan(keys, section="sample_size"):
    return f"design:\n  {section}:\n    - {{id: x, {keys}}}\n"


def figures(folder, keys):
    result = run_design(load_plan(folder.write(plan(keys)))).results["x"]
    return {f"{row.statistic} {row.arm}".strip(): row.value for row in result.rows}


def warnings(folder, keys, section="sample_size"):
    validation = validate(folder.write(plan(keys, section)), "none")
    assert not validation.faults
    return [warning.cause for warning in validation.warnings]


@pytest.mark.parametrize(
    ("keys", "statistic", "expected"),
    [
        # R's power.t.test and power.prop.test, with the effect, SD or size that the option implies.
        ("test: means, difference: -2, sd: 1, n_per_arm: 3", "power", 0.462608129),
        ("test: means, difference: 5, sd: 10, baseline_correlation: 0.6, n_per_arm: 50", "power", 0.871659214),
        (f"{MEANS}, n_per_arm: 55, {CROSSOVER}", "power_with_crossover", 0.680743196),
        (f"{MEANS}, n_per_arm: 55, {CROSSOVER[:-1]}, benefit: 0.5}}", "power_with_crossover", 0.729960674),
        (f"{MEANS}, n_per_arm: 55, {CROSSOVER[:-1]}, benefit: 0}}", "crossover_inflation", 1 / 0.95**2),
        # A t-test of 12 cluster means an arm.
        ("test: means, difference: 0.4, sd: 1, n_per_arm: 240, cluster: {size: 20, icc: 0.05}", "power", 0.850446709),
        (f"{RATES}, power: 0.9, alpha: 0.01", "n_per_arm", 308),
        (f"{RATES}, n_per_arm: 200, cluster: {{size: 10, icc: 0.05}}", "power", 0.732568089),
        (
            f"test: proportions, control: 0.5, active: 0.8, n_per_arm: 65, {CROSSOVER}",
            "power_with_crossover",
            0.87401096,
        ),
    ],
)
def test_agrees_with_r(folder, keys, statistic, expected):
    assert figures(folder, keys)[statistic] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("keys", "statistic", "expected"),
    [
        (f"{RATES}, power: 0.9", "n_per_arm control", 164),  # 163.2
        (f"{RATES}, power: 0.9", "n_per_arm active", 328),
        (f"{RATES}, n_per_arm: 150, alpha: 0.01", "power", 0.693144999),
        ("test: means, difference: 4, sd: 10, power: 0.9", "n_per_arm control", 100),  # 99.2
        ("test: means, difference: 4, sd: 10, n_per_arm: 60", "power", 0.710958932),
        ("test: logrank, control: 0.4, active: 0.25, power: 0.9", "events", 143.424786),
        ("test: logrank, control: 0.4, active: 0.25, power: 0.9, formula: freedman", "events", 124.482688),
    ],
)
def test_unequal_arms_agree_with_rpact(folder, keys, statistic, expected):
    assert figures(folder, f"{keys}, allocation_ratio: 2")[statistic] == pytest.approx(expected, rel=1e-7)


def test_clusters_in_both_arms_multiply_the_events_by_the_design_effect(folder):
    clustered = figures(folder, f"{ECLIPSE}, cluster: {{size: 11, icc: 0.05}}")
    assert (clustered["design_effect"], clustered["events"]) == pytest.approx((1.5, 1.5 * 183.1259346))


@pytest.mark.parametrize("options", ["", ", allocation_ratio: 3", ", cluster: {size: 8, icc: 0.1, arms: control}"])
@pytest.mark.parametrize(
    "test", [MEANS, "test: proportions, control: 0.2, active: 0.1", "test: logrank, control: 0.5, active: 0.3"]
)
def test_a_solved_size_is_the_smallest_with_the_power(folder, test, options):
    solved = figures(folder, f"{test}{options}, power: 0.85")
    n = solved.get("n_per_arm") or solved["n_per_arm control"]
    assert figures(folder, f"{test}{options}, n_per_arm: {n - 1}")["power"] < 0.85 <= solved["power"]


@pytest.mark.parametrize(
    "keys",
    [
        "difference: 1e-6, sd: 1, power: 0.999999, alpha: 1e-10",
        "difference: 100, sd: 1, power: 0.9, alpha: 1e-10",
        "difference: 50, sd: 1, n_per_arm: 1000000000",
    ],
)
def test_extreme_effects_give_a_power(folder, keys):
    assert 0.9 <= figures(folder, f"test: means, {keys}")["power"] <= 1


@pytest.mark.parametrize(
    "keys",
    [
        # The figures that ERSET, EcLiPSE and SMILE published.
        f"{MEANS}, n_per_arm: 55, {CROSSOVER}, share_with_outcome: 0.85, loss_to_follow_up: 0.1, "
        "stated: {n_total: 110, crossover_inflation: 1.3841, n_after_crossover: 76, n_after_share: 90, "
        "n_enrolled_total: 200}",
        f"{ECLIPSE}, stated: {{events: 183}}",
        f"{ECLIPSE}, formula: freedman, loss_to_follow_up: 0.1, loss_method: add, "
        "stated: {n_per_arm: 140, n_total: 280, n_enrolled_total: 308}",
        "test: means, difference: 0.4, sd: 1, n_per_arm: 160, cluster: {size: 10, icc: 0.025, arms: active}, "
        "loss_to_follow_up: 0.25, stated: {power: 0.913, n_enrolled_per_arm: 214, n_enrolled_total: 428}",
        # 183.1 events, rounded up; and a power of 0.8155, to one decimal.
        f"{ECLIPSE}, stated: {{events: 184}}",
        f"{MEANS}, n_per_arm: 55, stated: {{power: 0.8}}",
        f"{MEANS}, power: 0.9, stated: {{power: 0.900}}",
    ],
)
def test_stated_figures_that_agree(folder, keys):
    assert warnings(folder, keys) == []


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (f"{MEANS}, n_per_arm: 55, stated: {{power: 0.80}}", "power as 0.80, but it comes to 0.815547"),
        (f"{MEANS}, n_per_arm: 55, {CROSSOVER}, stated: {{n_enrolled_per_arm: 76}}", "as 76, but it comes to 77."),
        (f"{ECLIPSE}, stated: {{n_per_arm: 140}}", "as 140, but it comes to 136."),
        (f"{ECLIPSE}, stated: {{events: 182}}", "as 182, but it comes to 183.126."),
        (f"{ECLIPSE}, stated: {{hazard_ratio: 0.661}}", "The stated ratio is control over active."),
        (f"{MEANS}, n_per_arm: 50, allocation_ratio: 2, stated: {{n_per_arm: 100}}", "of the control arm as 100"),
    ],
)
def test_stated_figures_that_differ(folder, keys, expected):
    (warning,) = warnings(folder, keys)
    assert expected in warning


def test_telstars_thresholds_overspend_and_ersets_do_not(folder):
    looks = "fractions: [0.5, 1], boundary: obrien_fleming"
    assert warnings(folder, f"{looks}, stated: [0.0052, 0.048]", "interim") == []
    found = " ".join(warnings(folder, f"{looks}, stated: [0.00557, 0.0492]", "interim"))
    assert "spend 0.0514 in all" in found and "look 1 as 0.00557" in found and "look 2 as 0.0492" in found


@pytest.mark.parametrize(
    ("section", "keys", "expected"),
    [
        ("sample_size", f"{MEANS}, power: 0.04", "must be above `alpha`"),
        ("sample_size", f"{MEANS}, power: 80", "`power` must be less than"),
        ("sample_size", MEANS, "either `power` or `n_per_arm`"),
        ("sample_size", f"{MEANS}, power: 0.8, n_per_arm: 9", "either `power` or `n_per_arm`"),
        ("sample_size", "test: means, difference: 0, sd: 1, power: 0.8", "no difference between the arms"),
        ("sample_size", "test: logrank, control: 0.5, active: 0.5, power: 0.8", "no difference between the arms"),
        ("sample_size", "test: proportions, control: 0.5, power: 0.8", "needs `active`"),
        ("sample_size", f"{MEANS}, power: 0.8, formula: freedman", "`formula`, which the test means does not take"),
        ("sample_size", f"{MEANS}, n_per_arm: 15, cluster: {{size: 10, icc: 0.1}}", "fewer than two clusters"),
        (
            "sample_size",
            f"{MEANS}, power: 0.8, crossover: {{active_untreated: 0.5, control_treated: 0.5}}",
            "leaves no",
        ),
        ("sample_size", f"{MEANS}, power: 0.8, loss_to_follow_up: 1", "must be less than 1"),
        ("sample_size", f"{MEANS}, power: 0.8, loss_method: add", "needs `loss_to_follow_up`"),
        ("sample_size", f"{MEANS}, power: 0.8, stated: {{events: 10}}", "needs `test: logrank`"),
        ("sample_size", f"{MEANS}, power: 0.8, stated: {{powr: 0.8}}", "Did you mean 'power'?"),
        ("interim", "fractions: [0.5, 0.5, 1], boundary: pocock", "must rise"),
        ("interim", "fractions: [0.3, 0.6], boundary: pocock", "must end with 1"),
        ("interim", "fractions: [0.5, 1], boundary: pocock, stated: [0.03]", "one `stated` threshold a look"),
        ("interim", "fractions: [0.5, 1], boundary: pocock, interim_alpha: 0.01", "only the boundary haybittle_peto"),
        ("interim", "fractions: [0.5, 1], boundary: haybittle_peto, interim_alpha: 0.05", "could spend all"),
    ],
)
def test_impossible_inputs_are_refused_on_their_line(folder, section, keys, expected):
    faults = folder.faults(plan(keys, section))
    assert expected in faults and "plan.yaml:5:" in faults


def test_the_command_prints_and_reports_what_differs(folder):
    path = folder.write(
        plan(f"{MEANS}, title: <b>QOLIE, n_per_arm: 55, {CROSSOVER}, stated: {{power: 0.9}}")
        + "  interim:\n    - {id: y, fractions: [0.5, 1], boundary: haybittle_peto, stated: [0.001, 0.05]}\n"
    )
    done = sap("design", path, "--out", folder.path / "out")
    assert done.exit_code == 0 and "81.6" in done.output and "power as 0.9" in done.output
    page = (folder.path / "out" / "report.html").read_text(encoding="utf-8")
    assert page.count("<svg") == 2 and "90 (differs)" in page and "<b>QOLIE" not in page
    assert (
        read_rows(folder.path / "out" / "results.csv")["y", "", "", "", "", "1", "", "nominal_alpha"]["value"]
        == "0.001"
    )


def test_a_plan_without_a_design_is_refused(folder):
    done = sap("design", folder.write("seed: 1\n"), "--out", folder.path / "out")
    assert done.exit_code == 1 and "nothing for `sap design`" in done.output
