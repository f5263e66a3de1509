"""What `method: mmrm` takes and gives."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal, get_args

from pydantic import AfterValidator

from sap_cli.faults import Fault
from sap_cli.plan.base import distinct
from sap_cli.plan.catalogue.average import AVERAGE
from sap_cli.plan.catalogue.declaration import Gives, MethodSpec, Option, Place
from sap_cli.plan.catalogue.means import (
    CONSTRAINED_BASELINE,
    MEAN_EFFECTS,
    MEAN_LABELS,
    MEAN_WEIGHTS,
    MODEL_MEANS,
    SCALE,
)
from sap_cli.plan.catalogue.options import (
    DF,
    DIAGNOSTICS,
    ESTIMATION,
    PARTICIPANT,
    RANDOM,
    REGRESSION,
    VISIT_INTERACTIONS,
)
from sap_cli.plan.catalogue.rows import INTERCEPT_VARIANCES, each_intercept, each_visit
from sap_cli.plan.catalogue.sandwich import ROBUST_MIXED
from sap_cli.plan.catalogue.statistics import ICC, LOG_LIKELIHOOD, VARIANCE, Statistic

if TYPE_CHECKING:
    from sap_cli.plan.rules.references import References
    from sap_cli.plan.sections.analyses import Analysis
    from sap_cli.plan.sections.outcomes import Outcome

Covariance = Literal[
    "unstructured",
    "compound_symmetry",
    "ar1",
    "toeplitz",
    "heterogeneous_compound_symmetry",
    "heterogeneous_ar1",
    "heterogeneous_toeplitz",
]
# Only a structure and one of its special cases can be compared by likelihood ratio.
SPECIAL_CASES = {
    "unstructured": set(get_args(Covariance)),
    "toeplitz": {"ar1", "compound_symmetry"},
    "heterogeneous_toeplitz": set(get_args(Covariance)) - {"unstructured"},
    "heterogeneous_ar1": {"ar1"},
    "heterogeneous_compound_symmetry": {"compound_symmetry"},
}

PARAMETERS = Statistic("parameters", "Parameters", "count", has_limits=False)
AIC = Statistic("aic", "AIC", has_limits=False)
BIC = Statistic("bic", "BIC", has_limits=False)
LIKELIHOOD_RATIO = Statistic("likelihood_ratio", "Likelihood ratio", has_limits=False)
CHOSEN = Statistic("chosen", "Chosen", "count", has_limits=False, pooling="unchanged")


def structures_of(analysis: Analysis) -> list[str]:
    """Its `covariance`, and then those that it is compared with."""
    return list(dict.fromkeys([analysis.covariance, *analysis.compare_covariances]))


def are_nested(first: str, second: str) -> bool:
    """Whether one structure is a special case of the other."""
    return first != second and (first in SPECIAL_CASES.get(second, ()) or second in SPECIAL_CASES.get(first, ()))


def _check_choice(references: References, analysis: Analysis) -> Iterator[Fault]:
    names, key = structures_of(analysis), analysis.key("choose_covariance")
    if not analysis.compare_covariances:
        return
    if len(names) == 1:
        cause = f"There is nothing to choose, as the only structure is {names[0]}."
        yield references.plan.fault(key, cause, "Name another in `compare_covariances`.")
    elif analysis.choose_covariance == "likelihood_ratio" and (len(names) > 2 or not are_nested(names[0], names[1])):
        cause = "A likelihood ratio chooses between two structures, one a special case of the other."
        yield references.plan.fault(key, cause, "Set `choose_covariance: aic`.")


COVARIANCE = Option(
    "covariance",
    Covariance,
    default="unstructured",
    description="The covariance of one person's visits.",
    wording={
        "ar1": "The covariance of a participant's visits is first-order autoregressive.",
        "compound_symmetry": "The covariance of a participant's visits is compound symmetric.",
        "heterogeneous_ar1": "A participant's visits each have a variance, and autoregressive correlations.",
        "heterogeneous_compound_symmetry": "A participant's visits each have a variance, and share one correlation.",
        "heterogeneous_toeplitz": "A participant's visits each have a variance, and Toeplitz correlations.",
        "toeplitz": "The covariance of a participant's visits is Toeplitz.",
        "unstructured": "The covariance of a participant's visits is unstructured.",
    },
    rank=150,
)
COMPARE_COVARIANCES = Option(
    "compare_covariances",
    Annotated[list[Covariance], AfterValidator(distinct)],
    default=[],
    description="Further structures to compare with `covariance`, by likelihood ratio, AIC and BIC.",
    wording="Its fit is compared with that of {compare_covariances:covariance} by likelihood ratio, AIC and BIC.",
    rank=160,
    bears_on="further_output",
)
CHOOSE_COVARIANCE = Option(
    "choose_covariance",
    Literal["aic", "bic", "likelihood_ratio"] | None,
    default=None,
    description="The rule that picks the structure to analyse, from `covariance` and `compare_covariances`.",
    wording={
        "aic": "Of these structures, the one with the lowest AIC is analysed.",
        "bic": "Of these structures, the one with the lowest BIC is analysed.",
        "likelihood_ratio": "The simpler structure is analysed, unless that test rejects it at the 5% level.",
    },
    rank=161,
    needs="compare_covariances",
    rules=(_check_choice,),
)


def _check_random(references: References, analysis: Analysis) -> Iterator[Fault]:
    for term in analysis.random:
        if term.group == PARTICIPANT:
            cause = "An MMRM's covariance already covers the participant."
            yield references.plan.fault(term.group, cause, "Remove this term.")


def _each_structure(analysis: Analysis, outcome: Outcome) -> list[Place]:
    if not analysis.compare_covariances:
        return []
    return [Place(level=name) for name in structures_of(analysis)]


def _each_intercept_and_visit(analysis: Analysis, outcome: Outcome) -> Iterator[Place]:
    for intercept in each_intercept(analysis, outcome):
        for place in each_visit(analysis, outcome):
            yield intercept._replace(visit=place.visit)


def _each_residual(analysis: Analysis, outcome: Outcome) -> list[Place]:
    return [Place(place.visit, "residual") for place in each_visit(analysis, outcome)]


METHOD = MethodSpec(
    name="mmrm",
    label="Mixed model for repeated measures",
    outcomes=("continuous", "count"),
    effect="mean_difference",
    gives=(
        *MEAN_EFFECTS,
        *MODEL_MEANS,
        Gives(LOG_LIKELIHOOD, of="model"),
        INTERCEPT_VARIANCES,
        Gives(ICC, of="model", at=_each_intercept_and_visit),
        Gives(VARIANCE, of="model", at=_each_residual, when=lambda analysis: analysis.clusters),
        Gives(LOG_LIKELIHOOD, of="model", at=_each_structure),
        Gives(PARAMETERS, of="model", at=_each_structure),
        Gives(AIC, of="model", at=_each_structure),
        Gives(BIC, of="model", at=_each_structure),
        Gives(CHOSEN, of="model", at=_each_structure, when=lambda analysis: analysis.choose_covariance),
        # With few visits, two structures may have as many parameters, and so no test.
        Gives(LIKELIHOOD_RATIO, of="model", at=_each_structure, depends_on_data=True),
    ),
    takes=(
        *REGRESSION,
        RANDOM,
        VISIT_INTERACTIONS,
        AVERAGE,
        CONSTRAINED_BASELINE,
        SCALE,
        MEAN_WEIGHTS,
        COVARIANCE,
        COMPARE_COVARIANCES,
        CHOOSE_COVARIANCE,
        ESTIMATION,
        DF,
        DIAGNOSTICS,
        *ROBUST_MIXED,
    ),
    rules=(_check_random,),
    rank=60,
    labels=MEAN_LABELS,
    regression=True,
    can_be_pooled=True,
    fits_all_visits=True,
    at_one_visit="ancova",
)
