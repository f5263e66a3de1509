"""The options that several methods take. One that a single method takes is in that method's file."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import AfterValidator, Field

from sap_cli.faults import Fault
from sap_cli.plan.base import Expression, Expressions, Flag, Level, Model, distinct
from sap_cli.plan.catalogue.average import AVERAGE
from sap_cli.plan.catalogue.between_within import BETWEEN_WITHIN
from sap_cli.plan.catalogue.covariates import Covariates
from sap_cli.plan.catalogue.declaration import Option
from sap_cli.plan.catalogue.statistics import SURVIVAL_DIFFERENCE

if TYPE_CHECKING:
    from sap_cli.plan.rules.references import References
    from sap_cli.plan.sections.analyses import Analysis

PARTICIPANT = "participant"
NonNegatives = Annotated[list[Annotated[float, Field(ge=0)]], AfterValidator(distinct)]
Positive = Annotated[float | None, Field(gt=0)]


class RandomIntercept(Model):
    """A random intercept. A bare name stands for `{group: name}`."""

    group: Expression
    """A column, or `participant`."""
    arm: Level | None = None
    """The one arm in which these clusters exist."""

    BARE_NAME_IS = "group"


def _check_random_terms(references: References, analysis: Analysis) -> Iterator[Fault]:
    plan = references.plan
    for term in analysis.random:
        if term.arm and plan.arms:
            yield from references.known(term.arm, "arm", plan.arms.levels)
        if term.group == "residual":
            yield plan.fault(term.group, "'residual' is reserved for the residual variance.", "Derive another name.")
        if term.group == PARTICIPANT and term.arm:
            yield plan.fault(term.group, "The participant's intercept cannot be in one arm only.", "Remove `arm`.")


def _time_of_margin(analysis: Analysis) -> float | None:
    """A margin on the difference of two curves is judged at the plan's one time."""
    is_on_curves = analysis.margin and analysis.margin.measure == SURVIVAL_DIFFERENCE.name
    return float(analysis.times[0]) if is_on_curves and analysis.times else None


COVARIATES = Option(
    "covariates",
    Covariates,
    default=[],
    description="Adjust for these columns. `{variable: age, spline: 4}` is a restricted cubic spline.",
    wording={None: "The model has no covariates.", ...: "The model adjusts for {covariates}."},
    rank=10,
    column="term",
    adjusts=True,
)
MISSING_BASELINE = Option(
    "missing_baseline",
    Literal["mean", "indicator"] | None,
    default=None,
    description="Fill gaps in the baseline and covariates with the mean over all arms, alone or beside an indicator.",
    wording={
        None: "Anyone who lacks a term of the model is left out and counted.",
        "mean": "A missing baseline or covariate is replaced by its mean over all arms.",
        "indicator": "A missing baseline or covariate is replaced by its mean over all arms, beside an indicator that "
        "it was missing.",
    },
    rank=20,
)
STRATA = Option(
    "strata",
    Expressions,
    default=[],
    description="Stratify by every combination of these columns.",
    wording={None: "The analysis is not stratified.", ...: "The analysis is stratified by {strata}."},
    rank=30,
    column="category",
    adjusts=True,
)
TIMES = Option(
    "times",
    NonNegatives,
    default=[],
    description="The times at which to report the curve.",
    wording="The curves are tabulated at {times:time}.",
    headline_time=_time_of_margin,
    rank=80,
    bears_on="presentation",
)
UNTIL = Option(
    "until",
    Positive,
    default=None,
    description="The time at which the figure's axis ends. Estimates and tests still use all follow-up.",
    wording="The figure ends at {until:time}; estimates and tests use all follow-up.",
    rank=90,
    bears_on="figure",
)
RANDOM = Option(
    "random",
    Annotated[list[RandomIntercept], AfterValidator(distinct)],
    default=[],
    description="Random intercepts.",
    wording={None: "There are no random effects.", ...: "There is a random intercept for {random}."},
    rank=120,
    column="category",
    expressions=lambda terms: [term.group for term in terms if term.group != PARTICIPANT],
    adjusts=True,
    rules=(_check_random_terms,),
    applies=lambda analysis: not analysis.spec.fits_slopes,
    fits_all_visits=lambda analysis: any(term.group == PARTICIPANT for term in analysis.random),
)
QUADRATURE = Option(
    "quadrature",
    Annotated[int | None, Field(ge=1, le=200)],
    default=None,
    description="A fixed number of quadrature nodes; 1 is Laplace. Without it, nodes are added until the fit settles.",
    wording={
        None: "The likelihood is integrated by adaptive quadrature, with nodes added until the fit settles.",
        1: "The likelihood is integrated by Laplace's approximation.",
        ...: "The likelihood is integrated by adaptive quadrature with {quadrature} nodes.",
    },
    rank=130,
    bears_on="workings",
    needs="random",
)
DF = Option(
    "df",
    Literal["satterthwaite", "kenward_roger"],
    default="satterthwaite",
    description="Degrees of freedom in a normal mixed model.",
    wording={
        "satterthwaite": "Degrees of freedom are Satterthwaite's.",
        "kenward_roger": "Degrees of freedom and standard errors are Kenward and Roger's.",
    },
    rank=170,
    bears_on="workings",
    applies=lambda analysis: not analysis.robust,
)
ESTIMATION = Option(
    "estimation",
    Literal["reml", "ml"],
    default="reml",
    description="Restricted or plain maximum likelihood.",
    wording={"reml": "Estimation is by restricted maximum likelihood.", "ml": "Estimation is by maximum likelihood."},
    rank=180,
    bears_on="workings",
)
VISIT_INTERACTIONS = Option(
    "visit_interactions",
    Expressions,
    default=lambda: [Expression("arm")],
    description="What has an effect of its own at each visit: `arm`, `baseline`, `subgroup`, or a covariate.",
    wording={
        None: "All visits are fitted together, and one effect of arm serves them all.",
        ...: "All visits are fitted together, with visit as a category that interacts with {visit_interactions}.",
    },
    rank=190,
    bears_on="workings",
    applies=lambda analysis: analysis.fits_all_visits,
)
DIAGNOSTICS = Option(
    "diagnostics",
    Flag,
    default=False,
    description="Add residual plots, or a test of proportional hazards.",
    wording="Diagnostics of the model's assumptions are reported.",
    rank=200,
    bears_on="further_output",
)
BETTER = Option(
    "better",
    Literal["higher", "lower"],
    default="higher",
    description="Which way the outcome is better. For a time to event, `higher` is a longer time.",
    wording="A {better} outcome is the better one.",
    rank=230,
    is_about_outcome=True,
)

# What every regression takes, and what those take that integrate random intercepts out of a likelihood.
REGRESSION = (COVARIATES, MISSING_BASELINE)
INTEGRATED = (*REGRESSION, RANDOM, VISIT_INTERACTIONS, AVERAGE, QUADRATURE)
# The same, where the standard errors may be the model's own.
GENERALISED_MIXED = (*INTEGRATED, BETWEEN_WITHIN)
