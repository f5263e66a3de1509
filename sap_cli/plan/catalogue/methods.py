"""What each `method` takes and gives. Its calculation is the module of the same name in `sap_cli.methods`."""

from dataclasses import dataclass

from sap_cli.plan.sections.outcomes import OutcomeType

RATIOS = frozenset({"odds_ratio", "risk_ratio", "rate_ratio", "hazard_ratio"})
# A method that gives one of these takes its p-value from it, and not from its effect.
TEST_STATISTICS = ("chi_square", "fisher", "cmh", "wilcoxon", "logrank", "gray")
# The series in which a test that has no estimate of its own says which way it points.
DIRECTION = "direction"
# The methods whose fits multiple imputation can pool.
POOLED = ("ancova", "mmrm", "linear_mixed", "cace", "logistic", "ordinal", "poisson", "negative_binomial")
# The probabilities of being cost-effective whose thresholds are sought.
ACCEPTABILITY_LEVELS = (0.5, 0.7, 0.9)


@dataclass(frozen=True)
class MethodSpec:
    label: str
    outcomes: tuple[OutcomeType, ...]
    options: tuple[str, ...]
    effect: str | None
    """The statistic that heads its results. A pure test has none."""
    regression: bool = False
    """Fits all arms in one model, adjusts for the outcome's baseline, and allows subgroups unless it has a `cost`."""
    required: tuple[str, ...] = ()


_NUMBERS: tuple[OutcomeType, ...] = ("continuous", "count")
_TIME: tuple[OutcomeType, ...] = ("time_to_event",)
_ADJUSTED = ("covariates", "missing_baseline")
_MIXED = (*_ADJUSTED, "random", "quadrature", "visit_interactions")
_NORMAL_MIXED = (*_ADJUSTED, "random", "df", "estimation", "visit_interactions", "diagnostics")

METHODS: dict[str, MethodSpec] = {
    "proportions": MethodSpec(
        "Comparison of proportions", ("binary",), ("test", "strata", "interval", "effect"), "risk_difference"
    ),
    "logistic": MethodSpec("Logistic regression", ("binary",), (*_MIXED, "firth"), "odds_ratio", regression=True),
    "t_test": MethodSpec("Two-sample t-test", (*_NUMBERS, "ordinal"), ("equal_variance",), "mean_difference"),
    "wilcoxon": MethodSpec("Wilcoxon rank-sum test", (*_NUMBERS, "ordinal"), (), "shift"),
    "ancova": MethodSpec(
        "Analysis of covariance", _NUMBERS, (*_ADJUSTED, "diagnostics"), "mean_difference", regression=True
    ),
    "mmrm": MethodSpec(
        "Mixed model for repeated measures",
        _NUMBERS,
        (*_NORMAL_MIXED, "covariance", "compare_covariances"),
        "mean_difference",
        regression=True,
    ),
    "linear_mixed": MethodSpec(
        "Linear mixed model", _NUMBERS, _NORMAL_MIXED, "mean_difference", regression=True, required=("random",)
    ),
    "ordinal": MethodSpec("Proportional odds regression", ("ordinal",), _MIXED, "odds_ratio", regression=True),
    "poisson": MethodSpec("Poisson regression", ("count",), _MIXED, "rate_ratio", regression=True),
    "negative_binomial": MethodSpec("Negative binomial regression", ("count",), _MIXED, "rate_ratio", regression=True),
    "logrank": MethodSpec("Kaplan-Meier estimates and log-rank test", _TIME, ("strata", "times", "until"), None),
    "cox": MethodSpec(
        "Cox regression", _TIME, (*_ADJUSTED, "strata", "random", "ties", "diagnostics"), "hazard_ratio", True
    ),
    "rmst": MethodSpec("Restricted mean survival time", _TIME, ("horizon",), "rmst_difference", required=("horizon",)),
    "gray": MethodSpec("Cumulative incidence and Gray's test", _TIME, ("times", "until"), None),
    "fine_gray": MethodSpec("Fine-Gray regression", _TIME, _ADJUSTED, "hazard_ratio", regression=True),
    "cace": MethodSpec(
        "Complier average causal effect",
        _NUMBERS,
        (*_ADJUSTED, "received"),
        "mean_difference",
        regression=True,
        required=("received",),
    ),
    "cost_effectiveness": MethodSpec(
        "Cost-effectiveness analysis",
        (*_NUMBERS, "binary"),
        (*_ADJUSTED, "cost", "better", "replicates", "thresholds"),
        "effect_difference",
        regression=True,
        required=("cost",),
    ),
}

OPTIONS = frozenset(option for spec in METHODS.values() for option in spec.options)
