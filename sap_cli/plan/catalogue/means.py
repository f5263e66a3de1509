"""The options of models of a mean: its scale, the weights of adjusted means, and a constrained baseline."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal

from sap_cli.faults import Fault
from sap_cli.plan.base import Flag
from sap_cli.plan.catalogue.declaration import Gives, Option
from sap_cli.plan.catalogue.rows import BASELINE_VISIT, each_mean
from sap_cli.plan.catalogue.statistics import ADJUSTED_MEAN, MEAN_DIFFERENCE, Statistic

if TYPE_CHECKING:
    from sap_cli.plan.model import Plan
    from sap_cli.plan.rules.references import References
    from sap_cli.plan.sections.analyses import Analysis
    from sap_cli.plan.sections.outcomes import Outcome

GEOMETRIC_MEAN_RATIO = Statistic(
    "geometric_mean_ratio", "Ratio of geometric means", "ratio", pooling="coefficients", compares="geometric mean"
)
GEOMETRIC_MEAN = Statistic("geometric_mean", "Geometric mean", "outcome", pooling="rubin")


def is_logged(analysis: Analysis) -> bool:
    """Whether the logarithm of the outcome is analysed."""
    return bool(analysis.scale == "log")


def _is_as_measured(analysis: Analysis) -> bool:
    return not is_logged(analysis)


def _check_scale(references: References, analysis: Analysis) -> Iterator[Fault]:
    plan, key = references.plan, analysis.key("scale")
    outcome = plan.outcomes.get(analysis.outcome)
    if outcome and outcome.type == "ordinal":
        cause = f"'{analysis.outcome}' is ordinal, so it has no logarithm."
        yield plan.fault(key, cause, f"Give '{analysis.id}' `scale: null`.")
    if outcome and outcome.type == "count" and analysis.imputes:
        cause = "An imputed count may be zero, which has no logarithm."
        yield plan.fault(key, cause, "Declare the outcome as `continuous`, or use a model of counts.")


def is_a_change(plan: Plan, outcome: Outcome) -> bool:
    """Whether the outcome, or a column derived for it, subtracts its baseline or divides by it."""
    if not outcome.baseline:
        return False
    values = list(outcome.visits.values()) if outcome.visits else [outcome.value or ""]
    derived = {name.casefold(): how for table in plan.data.values() for name, how in table.derive.items()}
    formulas = [derived.get(value.casefold(), value) for value in values]
    change = re.compile(rf'[-/]\s*"?{re.escape(outcome.baseline)}(?!\w)', re.IGNORECASE)
    return any(isinstance(formula, str) and change.search(formula) for formula in formulas)


def _check_constrained_baseline(references: References, analysis: Analysis) -> Iterator[Fault]:
    plan, key = references.plan, analysis.key("constrained_baseline")
    unset = f"Give '{analysis.id}' `constrained_baseline: false`."
    outcome = plan.outcomes.get(analysis.outcome)
    if outcome and not outcome.baseline:
        cause = f"`constrained_baseline` needs a baseline, and '{analysis.outcome}' has none."
        yield plan.fault(key, cause, "Give the outcome `baseline`, and leave that visit out of its visits.")
    if outcome and is_a_change(plan, outcome):
        cause = f"'{analysis.outcome}' is a change from its baseline, so the baseline is not its first measurement."
        yield plan.fault(key, cause, "Analyse the measurement itself. Its effect is also the difference in change.")
    if not analysis.fits_all_visits:
        yield plan.fault(key, "`constrained_baseline` needs a model of all visits.", "Add `participant` to `random`.")
    if "baseline" in analysis.visit_interactions and "baseline" not in analysis.covariates:
        cause = "A constrained baseline is a visit and no covariate, so it cannot interact with visit."
        yield plan.fault(key, cause, "Take `baseline` out of `visit_interactions`.")
    if any(term.arm for term in analysis.random):
        cause = "Clusters in one arm do not exist at baseline, so the baseline cannot be fitted as a visit."
        yield plan.fault(key, cause, unset)
    if analysis.missing and analysis.imputes and analysis.missing.assume != "mar":
        cause = f"`{analysis.missing.assume}` needs the baseline as a covariate, and not as a visit."
        yield plan.fault(key, cause, unset)


SCALE = Option(
    "scale",
    Literal["linear", "log"],
    default="linear",
    description="`log` analyses the logarithms of the outcome and its baseline, and compares geometric means.",
    wording={
        "linear": "",
        "log": "The outcome and any baseline are analysed as natural logarithms, and geometric means are compared.",
    },
    rank=25,
    rules=(_check_scale,),
    is_about_outcome=True,
    effect=lambda analysis: GEOMETRIC_MEAN_RATIO.name if is_logged(analysis) else None,
)
MEAN_WEIGHTS = Option(
    "mean_weights",
    Literal["equal", "observed"],
    default="equal",
    description="Adjusted means weigh a category's levels equally, or by their share of the analysed rows.",
    wording={
        "equal": "Adjusted means weigh a category's levels equally.",
        "observed": "Adjusted means weigh a category's levels by their share of the analysed rows.",
    },
    rank=195,
    bears_on="presentation",
    applies=lambda analysis: analysis.covariates,
)
CONSTRAINED_BASELINE = Option(
    "constrained_baseline",
    Flag,
    default=False,
    description=f"Fit the baseline as a first visit, `{BASELINE_VISIT}`, at which the arms share a mean.",
    wording="The arms share one mean at baseline (constrained longitudinal data analysis).",
    rank=165,
    rules=(_check_constrained_baseline,),
)

# The effect of a comparison of means, and each arm's mean in a linear model, on whichever scale the plan chooses.
MEAN_EFFECTS = (Gives(MEAN_DIFFERENCE, when=_is_as_measured), Gives(GEOMETRIC_MEAN_RATIO, when=is_logged))
MODEL_MEANS = (
    Gives(ADJUSTED_MEAN, of="arm", at=each_mean, when=_is_as_measured),
    Gives(GEOMETRIC_MEAN, of="arm", at=each_mean, when=is_logged),
)
MEAN_LABELS = {GEOMETRIC_MEAN.name: "Adjusted geometric mean"}
