"""Which measure heads an analysis once a fallback has taken the planned model's place."""

from sap_cli.plan.model import Plan
from sap_cli.plan.sections.analyses import Analysis


def reported_effect(plan: Plan, planned: Analysis, model: Analysis) -> str | None:
    """The model's own effect, unless logistic regression stands in for a direct model of risks.

    The plan then asks for a risk ratio or difference, which standardisation gives, and not for an odds ratio.
    """
    standardised = [rows.statistic.name for rows in model.spec.gives if rows.has_own_p]
    stands_in = planned.spec.regression and planned.spec.effect in standardised
    if stands_in and not _needs_coefficients(plan, model):
        return planned.spec.effect
    return model.spec.effect


def _needs_coefficients(plan: Plan, model: Analysis) -> bool:
    """Subgroups, averages over visits, tipping points and Dunnett's test have no standardised form."""
    has_tipping_point = model.missing is not None and bool(model.missing.tipping_point)
    by_dunnett = [
        member.analysis for family in plan.multiplicity if family.method == "dunnett" for member in family.members
    ]
    return bool(model.by) or model.is_headed_by_average or has_tipping_point or model.id in by_dunnett
