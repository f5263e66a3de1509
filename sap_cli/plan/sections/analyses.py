"""The `primary`, `secondary`, `sensitivity` and `subgroup` sections, after inheritance."""

from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PrivateAttr, field_validator, model_validator

from sap_cli.plan.catalogue.methods import METHODS, MethodSpec
from sap_cli.plan.sections.base import (
    Alpha,
    Entry,
    Expression,
    Expressions,
    Flag,
    Level,
    Model,
    Text,
    distinct,
)
from sap_cli.plan.sections.error_control import Look, Margin
from sap_cli.plan.sections.missing import Missing
from sap_cli.plan.sections.origin import Origin, Traced
from sap_cli.plan.sections.people import ITT

ROLES = ("primary", "secondary", "sensitivity", "subgroup")
PARTICIPANT = "participant"
Covariance = Literal["unstructured", "compound_symmetry", "ar1", "toeplitz"]
NonNegatives = Annotated[list[Annotated[float, Field(ge=0)]], AfterValidator(distinct)]


class RandomIntercept(Model):
    """A random intercept. A bare name stands for `{group: name}`."""

    group: Expression
    """A column, or `participant`."""
    arm: Level | None = None
    """The one arm in which these clusters exist."""

    BARE_NAME_IS = "group"


class IntercurrentEvent(Model):
    """An event after randomisation that affects the outcome, as in ICH E9(R1)."""

    event: Text
    """What happens."""
    strategy: Literal["treatment_policy", "hypothetical", "composite", "while_on_treatment", "principal_stratum"]
    """How the estimand handles it."""


class Estimand(Model):
    """The part of the estimand that the analysis itself does not state. It changes no number."""

    intercurrent_events: list[IntercurrentEvent] = []
    """Each event and its strategy."""


class Analysis(Entry):
    """One comparison of the arms. `plan.methods` says which options each method takes."""

    of: Text | None = None
    """Inherit every key of this analysis but its title. `null` unsets one."""
    outcome: Text
    """One of `outcomes`. A list gives an analysis of each, whose id ends in `_` and the outcome's name."""
    method: Text
    """How the arms are compared."""
    population: Text = Text(ITT)
    """One of `populations`."""
    where: Expression | None = None
    """A further filter, on the outcome's table."""
    at: Level | None = None
    """The visit to analyse, or the headline one where the model fits them all."""
    alpha: Alpha = 0.05
    """Two-sided; it sets the level of every interval."""
    interim: Look | None = None
    """The look at which this analysis is made. Its threshold takes the place of `alpha`."""
    margin: Margin | None = None
    """A margin of non-inferiority or equivalence."""
    missing: Missing | None = None
    """What to do about missing outcomes. Without it, available data are analysed."""
    estimand: Estimand | None = None
    """Strategies for intercurrent events."""
    by: Expressions = []
    """Subgroup factors, each in a model of its own."""
    fallback: list["Analysis"] = []
    """Changes to try, in order, if the model fails."""

    covariates: Expressions = []
    """Adjust for these columns."""
    missing_baseline: Literal["mean", "indicator"] | None = None
    """Fill gaps in the baseline and covariates with the mean over all arms, alone or beside an indicator."""
    strata: Expressions = []
    """Stratify by every combination of these columns."""
    test: Literal["chi_square", "fisher"] = "chi_square"
    """The test of two proportions."""
    interval: Literal["newcombe", "wald", "miettinen_nurminen"] = "newcombe"
    """The interval for a risk difference."""
    effect: Literal["risk_difference", "risk_ratio", "odds_ratio"] = "risk_difference"
    """Which comparison of two proportions heads the results. All three are always given."""
    equal_variance: Flag = False
    """Pool the variances, in place of Welch's test."""
    times: NonNegatives = []
    """The times at which to report the curve."""
    until: float | None = Field(None, gt=0)
    """The time at which the figure's axis ends. Estimates and tests still use all follow-up."""
    ties: Literal["efron", "breslow"] = "efron"
    """How Cox's model treats tied times."""
    horizon: float | None = Field(None, gt=0)
    """The time up to which the mean is restricted."""
    random: Annotated[list[RandomIntercept], AfterValidator(distinct)] = []
    """Random intercepts."""
    quadrature: int | None = Field(None, ge=1, le=200)
    """A fixed number of quadrature nodes; 1 is Laplace. Without it, nodes are added until the fit settles."""
    firth: Flag = False
    """Penalise the likelihood, so that separation leaves finite estimates."""
    covariance: Covariance = "unstructured"
    """The covariance of one person's visits."""
    compare_covariances: Annotated[list[Covariance], AfterValidator(distinct)] = []
    """Further structures to compare with `covariance`, by likelihood ratio, AIC and BIC."""
    df: Literal["satterthwaite", "kenward_roger"] = "satterthwaite"
    """Degrees of freedom in a normal mixed model."""
    estimation: Literal["reml", "ml"] = "reml"
    """Restricted or plain maximum likelihood."""
    visit_interactions: Expressions = Field(default_factory=lambda: [Expression("arm")])
    """What has an effect of its own at each visit: `arm`, `baseline`, `subgroup`, or a covariate."""
    diagnostics: Flag = False
    """Add residual plots, or a test of proportional hazards."""
    received: Expression | None = None
    """True for those who received the active treatment, whichever arm they are in."""
    cost: Text | None = None
    """The one of `outcomes` that holds each participant's cost."""
    better: Literal["higher", "lower"] = "higher"
    """Which way the outcome moves when it is worth paying for."""
    replicates: int = Field(5000, ge=2, le=1_000_000)
    """How many bootstrap resamples are drawn."""
    thresholds: NonNegatives = []
    """What one unit of effect might be worth, in the unit of the cost."""

    _origin: Origin = PrivateAttr(default_factory=Origin)

    @field_validator("outcome", mode="before")
    @classmethod
    def _is_expanded(cls, outcome: Any) -> Any:
        """A sound list has become several analyses by now."""
        if isinstance(outcome, list):
            raise ValueError("must be one outcome, or a list that names at least one and none twice")
        return outcome

    @model_validator(mode="wrap")
    @classmethod
    def _remember_origin(cls, written: Any, validate: Any) -> Self:
        analysis = validate(written)
        if isinstance(written, Traced):
            analysis._origin = written.origin
        return analysis

    @property
    def origin(self) -> Origin:
        return self._origin

    @property
    def spec(self) -> MethodSpec:
        spec = METHODS[self.method]
        return replace(spec, effect=self.effect) if "effect" in spec.options else spec

    @property
    def fallback_as_released(self) -> list["Analysis"]:
        """The fallbacks as a lock of format 1 holds them."""
        released = self.origin.released_fallback
        return self.fallback if released is None else [Analysis.model_validate(model) for model in released]

    @property
    def fits_all_visits(self) -> bool:
        return self.method == "mmrm" or any(term.group == PARTICIPANT for term in self.random)

    @property
    def clusters(self) -> list[RandomIntercept]:
        """The random intercepts that are columns of the data."""
        return [term for term in self.random if term.group != PARTICIPANT]

    def runs_backwards(self, counts_down: bool) -> bool:
        """Whether the effect falls as the outcome's level or risk rises, given whether its levels count down."""
        # Time free of the event falls as the risk rises. Of an ordinal outcome, only these two use the levels' numbers.
        uses_numbers = self.spec.effect in ("mean_difference", "shift")
        return self.spec.effect == "rmst_difference" or (counts_down and uses_numbers)

    def differences(self, other: "Analysis") -> dict[str, tuple[Any, Any]]:
        """The keys that bear on the numbers and differ from `other`: its value, then this one's."""
        cosmetic = ("id", "of", "title", "label", "fallback", "estimand", "margin", "diagnostics", "until")
        keys = [key for key in Analysis.model_fields if key not in (*cosmetic, "compare_covariances")]
        pairs = {key: (getattr(other, key), getattr(self, key)) for key in keys}
        return {key: pair for key, pair in pairs.items() if pair[0] != pair[1]}

    def fell_away(self, parent: "Analysis") -> list[str]:
        """The options that `parent` sets and this method does not take."""
        return [key for key in parent.spec.options if key in parent.model_fields_set and key not in self.spec.options]
