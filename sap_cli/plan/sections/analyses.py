"""The `primary`, `secondary`, `sensitivity` and `subgroup` sections, after inheritance."""

from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, PrivateAttr, create_model, field_validator, model_validator

from sap_cli.plan.base import Alpha, ByLevel, Expression, Flag, Level, Model, Probability, Text
from sap_cli.plan.catalogue import METHODS, OPTIONS, statistic_named
from sap_cli.plan.catalogue.average import AVERAGED
from sap_cli.plan.catalogue.declaration import Column, Gives, MethodSpec
from sap_cli.plan.catalogue.options import PARTICIPANT as PARTICIPANT
from sap_cli.plan.catalogue.options import RANDOM
from sap_cli.plan.catalogue.options import RandomIntercept as RandomIntercept
from sap_cli.plan.sections.compare import Compare, Pair
from sap_cli.plan.sections.error_control import Look, Margin
from sap_cli.plan.sections.factors import Factors
from sap_cli.plan.sections.missing import Missing
from sap_cli.plan.sections.origin import Origin, Traced
from sap_cli.plan.sections.outcomes import Outcome
from sap_cli.plan.sections.people import ITT, ByArm

ROLES = ("primary", "secondary", "sensitivity", "subgroup")
# No estimate rests on these keys, nor on an option that only adds output.
_BESIDE_THE_MODEL = ("id", "of", "title", "label", "fallback", "estimand", "margin", "compare", "overall", "trend")
_IN_THE_REPORT = ("note", "group", "least_overlap")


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


class CommonKeys(ByArm):
    """The keys that an analysis has whatever its method."""

    of: Text | None = None
    """Inherit every key of this analysis but its title, note, group and `least_overlap`. `null` unsets one."""
    group: Text | None = None
    """One of `report.groups`, under whose heading it is reported."""
    outcome: Text
    """One of `outcomes`. A list gives an analysis of each, whose id ends in `_` and the outcome's name."""
    method: Text
    """How the arms are compared."""
    population: Text = Text(ITT)
    """One of `populations`."""
    where: Expression | None = None
    """A further filter, on the outcome's table."""
    at: Level | None = None
    """The visit to analyse, or the headline one where the model fits them all. It may be `average`."""
    compare: Compare | None = None
    """`all_pairs`, or a list such as `[{arm: High, versus: Low}]`. Without it, each active arm with the control."""
    overall: Flag = False
    """Add one test of whether any arms differ."""
    trend: ByLevel[float] | None = None
    """A score for each arm, such as its dose. Adds a test of trend over the scores."""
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
    least_overlap: Probability | None = None
    """It is robust if all its sensitivity analyses agree in direction, and their intervals overlap by this share."""
    by: Factors = []
    """Subgroup factors, each in a model of its own. `{variable: age, at: [50, 65]}` is a continuous one."""
    separately: Flag = False
    """Fit a regression within each level of a factor. A two-sample method always is."""
    fallback: list["Analysis"] = []
    """Changes to try, in order, if the model fails."""


def _option_fields() -> dict[str, Any]:
    fields = {}
    for name, option in OPTIONS.items():
        default = Field(default_factory=option.default) if callable(option.default) else option.default
        fields[name] = (option.type, default)
    return fields


if TYPE_CHECKING:

    class MethodOptions(Model):
        """A type checker cannot see fields that are made from the catalogue."""

        def __getattr__(self, option: str) -> Any: ...

else:
    MethodOptions = create_model("MethodOptions", __base__=Model, **_option_fields())


class Analysis(MethodOptions, CommonKeys):
    """One comparison of the arms. It has a field for every option in the catalogue, whichever its method takes."""

    _outcome_type: str = PrivateAttr("")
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
        """How it was written, before inheritance."""
        return self._origin

    @property
    def outcome_type(self) -> str:
        """The type of its outcome, once it is part of a plan that defines that."""
        return self._outcome_type

    def learn_outcome(self, outcome: Outcome) -> None:
        """The plan tells each of its models, since a method's effect may depend on the outcome's type."""
        self._outcome_type = outcome.type

    @property
    def spec(self) -> MethodSpec:
        """Its method's declaration."""
        return METHODS[self.method].for_analysis(self)

    @property
    def fallback_as_released(self) -> list["Analysis"]:
        """The fallbacks as a lock of format 1 holds them."""
        released = self.origin.released_fallback
        return self.fallback if released is None else [Analysis.model_validate(model) for model in released]

    @property
    def pairs(self) -> list[Pair]:
        """The comparisons that `compare` lists, if it is a list."""
        return self.compare if isinstance(self.compare, list) else []

    @property
    def imputes(self) -> bool:
        """Whether missing outcomes are multiply imputed."""
        return bool(self.missing and self.missing.imputes)

    @property
    def fits_all_visits(self) -> bool:
        """Whether one model takes in every visit, by its method or by an option."""
        # Validation asks this of an analysis whose method may be unknown.
        if self.method in METHODS and METHODS[self.method].fits_all_visits:
            return True
        return any(option.fits_all_visits(self) for option in OPTIONS.values())

    @property
    def fits_levels_apart(self) -> bool:
        """Whether each level of a subgroup factor has a fit of its own."""
        return bool(self.by) and (self.separately or not self.spec.regression)

    def points_of(self, by: str | None) -> list[str]:
        """The values at which a continuous factor's effects are given. Any other factor has none."""
        return next((factor.point_names for factor in self.by if factor == by), [])

    @property
    def has_effect_by_visit(self) -> bool:
        """Whether it fits all visits, and gives each an effect of its own."""
        fits_slopes = self.method in METHODS and METHODS[self.method].fits_slopes
        return self.fits_all_visits and "arm" in self.visit_interactions and not fits_slopes

    @property
    def is_headed_by_average(self) -> bool:
        """Whether `at` names the average over visits, and so no one visit."""
        return bool(self.average) and self.at == AVERAGED

    @property
    def headline_time(self) -> float | None:
        """For a time to event: the time, or the start of the period, whose rows are the headline, if any."""
        times = [option.headline_time(self) for option in self.spec.takes if option.headline_time]
        return next((time for time in times if time is not None), None)

    @property
    def uses_seed(self) -> bool:
        """Whether its numbers rest on the plan's seed: by its method, by an option, or by imputation."""
        spec = self.spec
        return spec.uses_seed or self.imputes or any(option.uses_seed(self) for option in spec.takes)

    @property
    def uses_sandwich(self) -> bool:
        """Whether its standard errors are from the sandwich estimator: by its method, by `robust` or by `cluster`."""
        spec = self.spec
        return bool(spec.always_robust or self.robust or (self.cluster and not spec.compares_clusters))

    @property
    def clusters(self) -> list[RandomIntercept]:
        """The random intercepts that are columns of the data."""
        return [term for term in self.random if term.group != PARTICIPANT]

    @property
    def cluster_columns(self) -> list[Expression]:
        """The columns whose people it takes to be correlated: by a random intercept, or by `cluster`."""
        named = [*(term.group for term in self.random), self.cluster]
        return [name for name in named if name not in (None, PARTICIPANT)]

    @property
    def allows_for_missed_visits(self) -> bool:
        """Whether it is a likelihood for all visits, which holds if they are missing at random. GEE does not."""
        return self.fits_all_visits and self.cluster != PARTICIPANT

    @property
    def columns(self) -> list[Column]:
        """Every expression that its options need of the outcome's table."""
        columns = []
        for name, option in OPTIONS.items():
            if option.column:
                for expression in option.expressions(getattr(self, name)):
                    columns.append(Column(name, expression, option.column))
        return columns

    @property
    def measured_columns(self) -> list[Column]:
        """The conditions and numbers among them, which a frame holds under their option's name."""
        return [column for column in self.columns if column.use in ("condition", "number")]

    @property
    def grouping_columns(self) -> list[Expression]:
        """The categories among them that everyone analysed needs. A random intercept may be in one arm only."""
        categories = [column for column in self.columns if column.use == "category" and column.option != RANDOM.name]
        return [column.expression for column in categories]

    @property
    def terms(self) -> list[Expression]:
        """Those among them that enter the model as covariates."""
        return [column.expression for column in self.columns if column.use == "term"]

    @property
    def gives(self) -> list[Gives]:
        """The declared rows that its method gives with these options."""
        given = [rows for rows in self.spec.gives if rows.when(self)]
        if self.imputes:
            return [rows for rows in given if rows.statistic.pooling != "dropped"]
        return given

    def sets(self, option: str) -> bool:
        """Whether an option departs from its default."""
        default = OPTIONS[option].default
        return bool(getattr(self, option) != (default() if callable(default) else default))

    def runs_backwards(self, outcome: Outcome) -> bool:
        """Whether the effect falls as the outcome's level or risk rises."""
        effect = statistic_named(self.spec.main_statistic)
        if effect.rises_with_benefit:
            # A higher time to an event is a lower risk of it.
            return bool(self.better == ("higher" if outcome.type == "time_to_event" else "lower"))
        return effect.falls_with_risk or (outcome.counts_down and effect.uses_level_numbers)

    def differences(self, other: "Analysis") -> dict[str, tuple[Any, Any]]:
        """The keys that bear on the numbers and differ from `other`: its value, then this one's."""
        differences = {}
        for key in Analysis.model_fields:
            only_adds_output = key in OPTIONS and OPTIONS[key].bears_on in ("further_output", "figure")
            if key in (*_BESIDE_THE_MODEL, *_IN_THE_REPORT) or only_adds_output:
                continue
            theirs, ours = getattr(other, key), getattr(self, key)
            if theirs != ours:
                differences[key] = (theirs, ours)
        return differences

    def fell_away(self, parent: "Analysis") -> list[str]:
        """The options that `parent` sets and this method does not take."""
        taken = set(self.spec.options)
        if self.method != parent.method:
            taken -= set(self.spec.not_inherited) - self.model_fields_set
        return [key for key in parent.spec.options if key in parent.model_fields_set and key not in taken]
