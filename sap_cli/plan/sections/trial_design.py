"""The `design` section: sample sizes, and the interim looks that they may allow for."""

import math
from decimal import Decimal
from typing import Annotated, Literal, Self, cast

from pydantic import Field, model_validator

from sap_cli.plan.base import Alpha, Entry, Model, Probability, Text
from sap_cli.plan.sections.claim import Claim
from sap_cli.plan.sections.interim import Interim, StatedProbability

# A decimal keeps its trailing zeros, and so the precision to which it was stated.
Stated = Annotated[Decimal, Field(gt=0, lt=10**15)]
Share = Annotated[float, Field(ge=0, lt=1)]
Positive = Annotated[float, Field(ge=1e-6, le=1e6)]
Duration = Annotated[float, Field(ge=0, le=1e6)]

SMALLEST_EFFECT, LARGEST_EFFECT = 1e-6, 100
# The keys that each test needs, and those that it may have.
TEST_KEYS = {
    "proportions": (("control", "active"), ()),
    "means": (("difference", "sd"), ("baseline_correlation",)),
    "logrank": (("control", "active"), ("formula",)),
    "rates": (("control", "rate_ratio", "dispersion", "follow_up"), ()),
}
# The log-rank test has a second form, in times rather than proportions.
EVENT_DRIVEN_KEYS = (("hazard_ratio", "control_median", "accrual", "follow_up"), ("formula", "dropout_hazard"))


class SizeMargin(Claim):
    """A claim of non-inferiority or of equivalence: on a difference of means or proportions, or else on the ratio."""

    def holds(self, effect: float, room: float = 0) -> bool:
        """Whether an effect lies inside the margin, by more than `room`."""
        low, high = self.bounds
        return (low is None or effect > low + room) and (high is None or effect < high - room)


class Cluster(Model):
    """People who are treated in groups, and whose outcomes are therefore alike."""

    size: float = Field(ge=1, le=1e6)
    """The average number of people with an outcome in a cluster."""
    icc: Share
    """The intraclass correlation."""
    arms: Literal["both", "active", "control"] = "both"
    """Where the clusters are."""


class Crossover(Model):
    """People who get the other arm's treatment, and so dilute the effect."""

    active_untreated: Share = 0
    """The share of the active arm that does not get the active treatment."""
    control_treated: Share = 0
    """The share of the control arm that gets it."""
    benefit: float = Field(1, ge=0, le=1)
    """The part of the full effect that those treated controls gain."""

    @property
    def control_gain(self) -> float:
        """The part of the full effect that the control arm gains as a whole."""
        return self.control_treated * self.benefit

    @property
    def effect_left(self) -> float:
        """The share of the effect that remains after crossover."""
        return 1 - self.active_untreated - self.control_gain

    @model_validator(mode="after")
    def _leaves_an_effect(self) -> Self:
        if self.effect_left < SMALLEST_EFFECT:
            raise ValueError("leaves no difference between the arms: its two shares must add up to less than 1")
        if "benefit" in self.model_fields_set and not self.control_treated:
            raise ValueError("has a `benefit`, which needs `control_treated`")
        return self


class StatedFigures(Model):
    """Figures that the protocol states. Each is recomputed, and compared at the precision it is written with."""

    power: StatedProbability | None = None
    """The power, before crossover and losses."""
    power_with_crossover: StatedProbability | None = None
    """The power that crossover leaves, if the trial is not enlarged for it."""
    hazard_ratio: Stated | None = None
    """Active over control."""
    events: Stated | None = None
    """Events in both arms together."""
    design_effect: Stated | None = None
    """The factor by which clusters raise an arm's variance."""
    crossover_inflation: Stated | None = None
    """The factor by which crossover raises the size."""
    sequential_inflation: Stated | None = None
    """The factor by which interim looks raise the size."""
    n_per_arm: Stated | None = None
    """The size of an arm (of the control arm, if they differ), before crossover and losses."""
    n_total: Stated | None = None
    """The same, for both arms together."""
    n_after_crossover: Stated | None = None
    """The size of an arm, once enlarged for crossover."""
    n_after_share: Stated | None = None
    """The size of an arm, once also enlarged for those who cannot give the outcome."""
    n_enrolled_per_arm: Stated | None = None
    """The number to enrol in an arm."""
    n_enrolled_total: Stated | None = None
    """The number to enrol in all."""


class SampleSize(Entry):
    """The power of a comparison of two arms, or the size that reaches a power."""

    test: Literal["proportions", "means", "logrank", "rates"]
    """Pearson's chi-square test, the t-test, the log-rank test, or the test of a negative binomial rate ratio."""
    alpha: Alpha = 0.05
    """Two-sided."""
    power: float | None = Field(None, gt=0, le=0.999999)
    """The power to reach. Give this or `n_per_arm`."""
    n_per_arm: int | None = Field(None, ge=2, le=10**9)
    """The size of an arm (of the control arm, if they differ), before crossover and losses."""
    control: float | None = Field(None, gt=0, le=1e6)
    """The proportion of the control arm with the event; for `rates`, its events a person in a unit of time."""
    active: Probability | None = None
    """The proportion of the active arm with the event."""
    formula: Literal["schoenfeld", "freedman"] = "schoenfeld"
    """The approximation to the log-rank test's power."""
    difference: float | None = None
    """The difference between the means."""
    sd: float | None = Field(None, gt=0)
    """The outcome's total standard deviation."""
    baseline_correlation: float = Field(0, ge=-0.999, le=0.999)
    """The outcome's correlation with a baseline value that the analysis adjusts for."""
    hazard_ratio: float | None = Field(None, ge=0.01, le=100)
    """Active over control, for a log-rank test that is planned in times."""
    control_median: Positive | None = None
    """The control arm's median time to the event."""
    accrual: Duration | None = None
    """The time over which people enter, evenly."""
    follow_up: Duration | None = None
    """The time from the last entry to the analysis; for `rates`, the time for which each person is followed."""
    dropout_hazard: Duration = 0
    """The constant hazard of being lost before the event, in each unit of time."""
    rate_ratio: float | None = Field(None, ge=0.01, le=100)
    """Active over control."""
    dispersion: Positive | None = None
    """The negative binomial k: a count's variance is mean + mean² / k."""
    margin: SizeMargin | None = None
    """Size the trial for non-inferiority or equivalence. Each bound is tested at half of `alpha`."""
    interim: Text | None = None
    """The id of an entry of `design.interim`, whose looks the size and the power allow for."""
    allocation_ratio: float = Field(1, ge=0.01, le=100)
    """People in the active arm for each one in the control arm."""
    cluster: Cluster | None = None
    """Clusters in one arm, or both."""
    crossover: Crossover | None = None
    """People who get the other arm's treatment."""
    share_with_outcome: float = Field(1, ge=0.001, le=1)
    """The share of participants who can give this outcome at all, such as the adults."""
    loss_to_follow_up: Share = 0
    """The share expected to be lost."""
    loss_method: Literal["divide", "add"] = "divide"
    """Divide the size by the share kept, or add the share lost to it."""
    stated: StatedFigures | None = None
    """Figures that the protocol states, to be checked."""

    @property
    def stated_figures(self) -> dict[str, Decimal]:
        """The figures that the protocol states, by name."""
        return {name: figure for name, figure in self.stated or () if figure is not None}

    def cluster_size(self, arm: str) -> float:
        """In the `control` or the `active` arm. Without clusters, each person is one."""
        return self.cluster.size if self.cluster and self.cluster.arms in (arm, "both") else 1

    @property
    def smallest_size(self) -> float:
        """The control arm's size at which each arm has two clusters, or two people."""
        return 2 * max(self.cluster_size("control"), self.cluster_size("active") / self.allocation_ratio)

    @model_validator(mode="after")
    def _suits_its_test(self) -> Self:
        is_event_driven = self.test == "logrank" and not self.model_fields_set.isdisjoint(EVENT_DRIVEN_KEYS[0])
        needed, optional = EVENT_DRIVEN_KEYS if is_event_driven else TEST_KEYS[self.test]
        test = f"{self.test} with `hazard_ratio` and times" if is_event_driven else self.test
        forms = (*TEST_KEYS.values(), EVENT_DRIVEN_KEYS)
        of_any_test = {key for groups in forms for group in groups for key in group}
        if foreign := sorted(self.model_fields_set.intersection(of_any_test).difference(needed, optional)):
            raise ValueError(f"has `{foreign[0]}`, which the test {test} does not take; remove it")
        if absent := [key for key in needed if getattr(self, key) is None]:
            raise ValueError(f"needs `{'` and `'.join(absent)}` for the test {test}")
        if self.test != "rates" and self.control is not None and self.control >= 1:
            raise ValueError("needs a `control` less than 1, since it is a proportion: write 30% as 0.3")
        if self.follow_up is not None and self.follow_up + (self.accrual or 0) < SMALLEST_EFFECT:
            raise ValueError("follows nobody for any time; raise `follow_up`")
        if ratio := self.hazard_ratio or self.rate_ratio:
            effect, keys = abs(ratio - 1), "hazard_ratio" if is_event_driven else "rate_ratio"
        else:
            first, second = (getattr(self, key) for key in needed)
            effect, keys = abs(first / second if self.test == "means" else first - second), "` and `".join(needed)
        if effect > LARGEST_EFFECT or (effect < SMALLEST_EFFECT and not self.margin):
            problem = "no difference between the arms to detect" if effect < 1 else "an impossibly large effect"
            raise ValueError(f"has {problem}; check `{keys}`")
        return self

    def _effect(self) -> float:
        """The assumed effect, on the scale of a margin."""
        for given in (self.difference, self.hazard_ratio, self.rate_ratio):
            if given is not None:
                return given
        control, active = cast(tuple[float, float], (self.control, self.active))
        return math.log1p(-active) / math.log1p(-control) if self.test == "logrank" else active - control

    @model_validator(mode="after")
    def _suits_its_margin(self) -> Self:
        if (margin := self.margin) is None:
            return self
        null = 1 if self.test in ("logrank", "rates") else 0
        given = [bound for bound in margin.bounds if bound is not None]
        if null == 1 and min(given) <= 0:
            raise ValueError("has a `margin` on a ratio, which must be above 0")
        if self.test == "proportions" and max(map(abs, given)) >= 1:
            raise ValueError("has a `margin` on a difference of proportions: write 10 percentage points as 0.1")
        if not margin.holds(null):
            raise ValueError(
                f"needs a `margin` on the worse side of {null}, or for equivalence below and then above it"
            )
        if not margin.holds(self._effect(), room=SMALLEST_EFFECT * (self.sd or 1)):
            raise ValueError(f"assumes an effect of {self._effect():g}, which must lie inside its `margin`")
        if self.crossover:
            raise ValueError("has `crossover`, which would only make a `margin` easier to meet; remove it")
        if self.formula == "freedman":
            raise ValueError("has a `margin`, which needs Schoenfeld's formula; remove `formula`")
        if margin.equivalence and self.interim:
            raise ValueError("cannot be enlarged for looks at equivalence; remove `interim`")
        return self

    @model_validator(mode="after")
    def _can_be_solved(self) -> Self:
        if (self.power is None) == (self.n_per_arm is None):
            raise ValueError("needs either `power` or `n_per_arm`; the other is solved, and can go under `stated`")
        if self.power is not None and self.power <= self.alpha:
            raise ValueError(f"asks for a `power` of {self.power:g}, which must be above `alpha` ({self.alpha:g})")
        if self.n_per_arm is not None and self.n_per_arm < self.smallest_size:
            unit = "clusters" if self.cluster else "people"
            raise ValueError(f"has fewer than two {unit} in an arm; `n_per_arm` must be {self.smallest_size:g} or more")
        if "loss_method" in self.model_fields_set and not self.loss_to_follow_up:
            raise ValueError("has a `loss_method`, which needs `loss_to_follow_up`")
        return self

    @model_validator(mode="after")
    def _states_what_it_gives(self) -> Self:
        needs = {
            "`test: logrank`": (self.test == "logrank", "events", "hazard_ratio"),
            "`interim` and `power`": (self.interim and self.power, "sequential_inflation"),
            "`cluster`": (self.cluster, "design_effect"),
            "`crossover`": (self.crossover, "crossover_inflation", "power_with_crossover", "n_after_crossover"),
            "`share_with_outcome`": (self.share_with_outcome < 1, "n_after_share"),
        }
        for need, (is_met, *names) in needs.items():
            if not is_met and (unfounded := sorted(self.stated_figures.keys() & names)):
                raise ValueError(f"states `{unfounded[0]}`, which needs {need}")
        return self


class TrialDesign(Model):
    """What `sap design` works out."""

    sample_size: list[SampleSize] = []
    """Calculations of power or size."""
    interim: list[Interim] = []
    """Schedules of interim looks. An analysis may name one."""

    @property
    def entries(self) -> list[SampleSize | Interim]:
        """Every sample size and interim design."""
        return [*self.sample_size, *self.interim]

    @model_validator(mode="after")
    def _sizes_suit_their_looks(self) -> Self:
        alphas = {interim.id: interim.alpha for interim in self.interim}
        for size in self.sample_size:
            if size.interim is None:
                continue
            if size.interim not in alphas:
                raise ValueError(f"has no interim design '{size.interim}', which '{size.id}' names; define it")
            if alphas[size.interim] != size.alpha:
                raise ValueError(f"gives '{size.id}' and its looks '{size.interim}' different `alpha`; make them equal")
        return self

    def schedule(self, id: str) -> Interim:
        """The interim design with this id."""
        return next(interim for interim in self.interim if interim.id == id)
