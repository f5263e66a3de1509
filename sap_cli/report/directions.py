"""Which way an effect points, in words."""

from sap_cli.plan.sections.analyses import Analysis
from sap_cli.report.source import Source

# What each effect compares. The log-rank test and Gray's have no effect, and compare hazards.
COMPARED = {
    "mean_difference": "mean",
    "shift": "values",
    "risk_difference": "risk",
    "risk_ratio": "risk",
    "odds_ratio": "odds",
    "rate_ratio": "rate",
    "hazard_ratio": "hazard",
    "rmst_difference": "time free of the event",
    None: "hazard",
}


def direction_in_words(source: Source, model: Analysis, arm: str, sign: float | None) -> str:
    """Such as `lower mean in New`; nothing where the effect is unknown, or exactly none."""
    if not sign:
        return ""
    if model.method == "ordinal":
        levels = source.plan.outcomes[model.outcome].level_labels
        return f"a shift towards '{levels[-1 if sign > 0 else 0]}' in {source.arm(arm)}"
    return f"{'higher' if sign > 0 else 'lower'} {COMPARED.get(model.spec.effect, 'effect')} in {source.arm(arm)}"
