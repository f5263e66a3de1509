"""Margins, event-driven sizes, rates, spending families and futility. Each case names its outside source."""

import numpy as np
import pytest

from sap_cli.commands.validate import validate
from sap_cli.plan.loading.load import load_plan
from sap_cli.planning.whole_design import run_design
from sap_cli.stats.power.sequential_power import conditional_power

OBF = "obrien_fleming_spending"
FUTILE = f"fractions: [0.4, 0.7, 1], boundary: {OBF}, futility: {{spending: {OBF}, power: 0.9}}"
NO_WORSE = "test: means, difference: 0, sd: 10, power: 0.9, margin: {non_inferiority: -4, better: higher}"
DRIVEN = "test: logrank, hazard_ratio: 0.7, control_median: 12, accrual: 18, follow_up: 12, power: 0.9"
RISKS = "test: proportions, control: 0.3, active: 0.2"


def plan(size, looks=FUTILE):
    return f"design:\n  sample_size:\n    - {{id: size, {size}}}\n  interim:\n    - {{id: looks, {looks}}}\n"


def values(folder, statistic, size=DRIVEN, looks=FUTILE):
    results = run_design(load_plan(folder.write(plan(size, looks)))).results
    return [row.value for result in results.values() for row in result.select(statistic)]


@pytest.mark.parametrize(
    ("size", "statistic", "expected"),
    [
        # rpact's getSampleSizeMeans, getSampleSizeRates, getSampleSizeSurvival and getDesignCharacteristics.
        (NO_WORSE, "n_per_arm", 133),
        (
            "test: proportions, control: 0.8, active: 0.8, power: 0.8, margin: {non_inferiority: -0.1, better: higher}",
            "n_per_arm",
            255,
        ),
        (DRIVEN, "events", 330.377914),
        (DRIVEN, "n_per_arm", 264),
        (f"{RISKS}, power: 0.9, interim: looks", "sequential_inflation", 1.068343337),
        (f"{RISKS}, power: 0.9, interim: looks", "n_per_arm", 419),
        # By hand: 10.5074 × (1/0.8 + 1/0.48 + 2/1.25) / log(0.6)² is 198.7.
        ("test: rates, control: 0.4, rate_ratio: 0.6, dispersion: 1.25, follow_up: 2, power: 0.9", "n_per_arm", 199),
        # By hand: 4 × 10.507423 / log(1.3)².
        (DRIVEN.replace("0.7", "1") + ", margin: {non_inferiority: 1.3, better: lower}", "events", 610.586),
    ],
)
def test_sizes(folder, size, statistic, expected):
    assert values(folder, statistic, size) == pytest.approx([expected], rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "n", "power"),
    [
        # PROC POWER's TWOSAMPLEMEANS, as published by CAMIS.
        ("difference: 0, sd: 0.1, margin: {non_inferiority: 0.05, better: lower}", 51, 0.806),
        ("difference: 0, sd: 8, margin: {equivalence: [-5, 5]}", 45, 0.805),
        ("difference: 0.01, sd: 0.1, margin: {equivalence: [-0.04, 0.06]}", 70, 0.806),
    ],
)
def test_margins_agree_with_sas(folder, keys, n, power):
    size = f"test: means, alpha: 0.1, power: 0.8, {keys}"
    assert values(folder, "n_per_arm", size) == [n]
    assert values(folder, "power", size) == pytest.approx([power], abs=5e-4)


def test_events_with_dropout_and_futility_agree_with_sas(folder):
    """PROC SEQDESIGN, as published by CAMIS: 234.43 events, and 396.92 people, rounded up to 398."""
    size = (
        "test: logrank, hazard_ratio: 0.6, control_median: 9.4, accrual: 24, follow_up: 10, "
        "dropout_hazard: 0.0185953, alpha: 0.025, power: 0.95, interim: looks"
    )
    futility = "futility: {spending: gamma_spending, parameter: -10, power: 0.95}"
    looks = f"fractions: [0.75, 1], alpha: 0.025, boundary: {OBF}, {futility}"
    assert values(folder, "events", size, looks) == pytest.approx([234.43], abs=0.005)
    assert values(folder, "n_total", size, looks) == [398]


def test_boundaries_agree_with_rpact(folder):
    """getDesignGroupSequential, with typeOfDesign asKD and asHSD, and with typeBetaSpending bsOF."""
    rho = values(folder, "nominal_alpha", looks="fractions: [0.3, 0.6, 1], boundary: power_spending, parameter: 3")
    assert rho == pytest.approx([0.00135, 0.01003618376, 0.04579654044], rel=1e-5)
    gamma = values(folder, "nominal_alpha", looks="fractions: [0.3, 0.6, 1], boundary: gamma_spending, parameter: -4")
    assert gamma == pytest.approx([0.002164362876, 0.007931299951, 0.0463581295], rel=1e-5)
    assert values(folder, "futility_z") == pytest.approx([-0.2343500969, 1.122792743], abs=1e-5)


@pytest.mark.parametrize(
    ("size", "looks", "words"),
    [
        (f"{DRIVEN}, interim: other", FUTILE, "no interim design 'other'"),
        (f"{DRIVEN}, interim: looks, alpha: 0.01", FUTILE, "different `alpha`"),
        (f"{DRIVEN}, control: 0.3", FUTILE, "does not take"),
        (NO_WORSE.replace("higher", "lower"), FUTILE, "worse side"),
        (NO_WORSE.replace("difference: 0", "difference: -4"), FUTILE, "inside its `margin`"),
        (DRIVEN, "fractions: [0.5, 1], boundary: power_spending", "needs a `parameter`"),
        (DRIVEN, "fractions: [0.5, 1], boundary: pocock, parameter: 2", "remove it"),
    ],
)
def test_refusals(folder, size, looks, words):
    (fault,) = validate(folder.write(plan(size, looks)), "none").faults
    assert words in fault.cause


def test_bounds_agree_with_sas(folder):
    """PROC SEQDESIGN, as published by CAMIS, gives them as minus the log hazard ratio, which is z / √information."""
    futility = "futility: {spending: gamma_spending, parameter: -10, power: 0.95}"
    looks = f"fractions: [{176 / 235}, 1], alpha: 0.025, boundary: {OBF}, {futility}"
    first, last = values(folder, "critical_z", looks=looks)
    (floor,) = values(folder, "futility_z", looks=looks)
    assert [first / 43.9999**0.5, last / 58.7498**0.5] == pytest.approx([0.40110, 0.29744], abs=1e-5)
    # SAS spends beta under the hazard ratio of 0.6 at the events rounded up, where the power is a little above 95%.
    assert floor / 43.9999**0.5 == pytest.approx(0.11124, abs=1e-3)


@pytest.mark.parametrize(
    ("keys", "by_formula", "exact"),
    [
        ("control: 0.5, active: 0.5, n_per_arm: 200, margin: {equivalence: [-0.15, 0.15]}", 0.83048263, 0.82306405),
        (
            "control: 0.7, active: 0.72, n_per_arm: 300, allocation_ratio: 2, margin: {equivalence: [-0.08, 0.12]}",
            0.85766114,
            0.85868049,
        ),
    ],
)
def test_equivalence_of_proportions(folder, keys, by_formula, exact):
    """In R, with Farrington and Manning's cubic: their normal formula, and dbinom summed over all tables that pass."""
    (power,) = values(folder, "power", f"test: proportions, alpha: 0.1, {keys}")
    assert power == pytest.approx(by_formula, rel=1e-6)
    assert power == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize("effect", [0, 0.15, 0.4])
def test_conditional_power_is_the_share_of_simulated_trials_that_go_on_to_succeed(effect):
    """With an SD of 1, 40 of 100 people an arm have shown a difference of 0.25. The rest are drawn afresh."""
    control, active = np.random.default_rng(1).normal(size=(2, 40_000, 60)).sum(axis=2)
    final_difference = (40 * 0.25 + active + 60 * effect - control) / 100
    succeeded = np.mean(final_difference / np.sqrt(2 / 100) > 2)
    power = conditional_power(0.25 / np.sqrt(2 / 40), 0.4, final_z=2, drift=effect / np.sqrt(2 / 100))
    assert power == pytest.approx(succeeded, abs=0.007)
