"""Multiple imputation: bias and coverage on synthetic trials, speed beside R, and memory.

python benchmarks/imputation.py [coverage] [speed] [memory]
"""

import re
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import REFERENCE, ROOT, SAP, measure, measure_r, verdict
from scipy.special import expit

from sap_cli.data.frame import Frame
from sap_cli.data.selection.incomplete import Incomplete, observed
from sap_cli.methods import method_named
from sap_cli.methods.imputation.pooled import Pooled
from sap_cli.methods.shared.design_matrix import build_design
from sap_cli.methods.shared.regression import Regression
from sap_cli.plan.sections.analyses import Analysis
from sap_cli.plan.sections.outcomes import Outcome
from sap_cli.stats.fit import Estimate

BTHEB = ROOT / "tests" / "reference" / "btheb" / "missing.yaml"
TRIALS, PEOPLE, IMPUTATIONS, EFFECT = 2000, 300, 10, 0.5
ACTIVE = np.arange(PEOPLE) % 2


def is_lost(predictor: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """30% are lost: those who score high in the active arm and low in the control, so complete cases are biased."""
    score = (predictor - predictor.mean()) / predictor.std() * (2 * ACTIVE - 1)
    return random.random(PEOPLE) < expit(1.2 * score - 1.2)


def continuous_trial(baseline: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, dict]:
    """Three visits. The first predicts who misses the last, and the second has gaps."""
    errors = random.multivariate_normal(np.zeros(3), 0.4 * np.eye(3) + 0.6, PEOPLE)
    values = 0.5 * baseline[:, None] + np.outer(ACTIVE, [0.2, 0.4, EFFECT]) + errors
    values[is_lost(values[:, 0], random), 2] = np.nan
    values[random.random(PEOPLE) < 0.1, 1] = np.nan
    return values, {}


def binary_trial(baseline: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, dict]:
    """One visit. An auxiliary that is measured after randomisation predicts both the outcome and its loss."""
    values = (random.random(PEOPLE) < expit(-0.4 + 0.6 * baseline + EFFECT * ACTIVE)).astype(float)
    marker = 1.5 * values + random.standard_normal(PEOPLE)
    values[is_lost(marker, random)] = np.nan
    return values[:, None], {"marker": marker}


def as_frame(values: np.ndarray, baseline: np.ndarray, outcome: Outcome, seed: int) -> Frame:
    person, visit = np.divmod(np.arange(values.size), values.shape[1])
    data = pd.DataFrame({"person": person, "value": values.ravel(), "baseline": baseline[person]})
    data["arm"] = pd.Categorical.from_codes(ACTIVE[person], ["control", "active"])
    data["visit"] = pd.Categorical(visit.astype(str))
    return Frame(data, data[[]], data[[]], outcome, "control", seed)


def simulate(kind: str, method: str, make_trial) -> list[bool]:
    """The frames are made here, as reading a file for each trial would take most of the time."""
    random, outcome = np.random.default_rng(1), Outcome(type=kind, value="value", baseline="baseline")
    missing = {"method": "multiple_imputation", "imputations": IMPUTATIONS}
    analysis, regression = Analysis(id=kind, outcome=kind, method=method, missing=missing), method_named(method)
    imputed, complete, lost = [], [], []
    for seed in range(TRIALS):
        baseline = random.standard_normal(PEOPLE)
        values, auxiliary = make_trial(baseline, random)
        grid = as_frame(values, baseline, outcome, seed)
        last, incomplete = grid.at(grid.visits[-1]), Incomplete(grid, pd.DataFrame(auxiliary, range(PEOPLE)))
        imputed.append(effect(Pooled(regression, incomplete, analysis.missing), last, analysis))
        complete.append(effect(regression, observed(last), analysis))
        lost.append(np.isnan(values[:, -1]).mean())
    print(
        f"{kind}: {TRIALS} synthetic trials of {PEOPLE}, {100 * np.mean(lost):.1f}% missing, {IMPUTATIONS} imputations"
    )
    (bias, coverage), (complete_bias, _) = summary("imputed", imputed), summary("complete cases", complete)
    return [
        verdict(f"{kind}, size of bias in standard deviations", bias, at_most=0.1),
        verdict(f"{kind}, coverage in %", coverage, at_least=93.5, at_most=96.5),
        verdict(f"{kind}, the same bias of complete cases", complete_bias, at_least=1),
    ]


def effect(regression: Regression, frame: Frame, analysis: Analysis) -> Estimate:
    """A mean difference, or a log odds ratio."""
    design = build_design(frame, analysis, intercept=True)
    return regression.fit(frame, design, analysis).estimate(design.effect("active", "control", {}), analysis.alpha)


def summary(name: str, estimates: list[Estimate]) -> tuple[float, float]:
    value, lower, upper = np.array([(each.value, each.lower, each.upper) for each in estimates]).T
    bias, coverage = value.mean() - EFFECT, 100 * np.mean((lower < EFFECT) & (upper > EFFECT))
    print(f"  {name}: bias {bias:+.4f} (Monte Carlo error {value.std() / TRIALS**0.5:.4f}), coverage {coverage:.2f}%")
    return abs(bias) / value.std(), coverage


def coverage() -> list[bool]:
    return simulate("continuous", "ancova", continuous_trial) + simulate("binary", "logistic", binary_trial)


def run_btheb(imputations: int, repeats: int):
    text = re.sub(r"imputations: \d+", f"imputations: {imputations}", BTHEB.read_text())
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder, "plan.yaml")
        plan.write_text(text.replace("../../..", str(ROOT)))
        return measure([*SAP, "run", plan, "--out", "{out}"], repeats)


def speed() -> list[bool]:
    script = REFERENCE / "btheb" / "missing.R"
    imputations = int(re.search(r"replicate\((\d+)", script.read_text())[1])
    ours, theirs = run_btheb(imputations, 3), measure_r(script, 1)
    print(f"btheb, {imputations} imputations, with its report: {ours}; R, drawing nothing: {theirs}")
    return [verdict("R / imputing and analysing", theirs.seconds / ours.seconds, at_least=20)]


def memory() -> list[bool]:
    costs = {imputations: run_btheb(imputations, 1) for imputations in (2_000, 20_000, 200_000)}
    for imputations, cost in costs.items():
        print(f"btheb, {imputations} imputations: {cost}")
    return [verdict("MB for 100 times the imputations", costs[200_000].megabytes / costs[2_000].megabytes, at_most=1.1)]


if __name__ == "__main__":
    parts = {"coverage": coverage, "speed": speed, "memory": memory}
    met = [each for name in sys.argv[1:] or parts for each in parts[name]()]
    sys.exit(not all(met))
