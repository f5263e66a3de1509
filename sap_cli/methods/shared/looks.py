"""What an interim design asks of z at each look, and the power that follows."""

from dataclasses import dataclass

from scipy import special

from sap_cli.plan.sections.interim import Interim
from sap_cli.stats.power.boundaries import spending, thresholds, z_value
from sap_cli.stats.power.sequential_power import drift_for, floors_at, futility_bounds, power_with_looks

# A power of exactly 0 or 1 has no normal quantile.
NEAREST_TO_CERTAIN = 1e-15


@dataclass(frozen=True)
class Looks:
    """A design's computed boundaries, with a positive z in favour of the active arm."""

    design: Interim
    critical: list[float]
    floors: list[float]
    """Where the trial stops without success, at each look but the last: for futility, or else for harm."""

    def power(self, drift: float) -> float:
        """The chance of success, where z at the final analysis has this mean."""
        return power_with_looks(self.design.fractions, self.critical, self.floors, drift)

    def drift(self, power: float) -> float:
        """The mean of the final z that gives this power."""
        return drift_for(power, self.power)

    def drift_without_looks(self, power: float) -> float:
        """The mean of z that gives this power in a single analysis."""
        power = min(max(power, NEAREST_TO_CERTAIN), 1 - NEAREST_TO_CERTAIN)
        return z_value(self.design.alpha) + float(special.ndtri(power))

    def inflation(self, power: float) -> float:
        """The factor by which the looks raise the greatest size, for the same power."""
        return (self.drift(power) / self.drift_without_looks(power)) ** 2


def looks_of(design: Interim) -> Looks:
    """Work out a design's boundaries, at its planned fractions."""
    computed = thresholds(design.boundary, design.fractions, design.alpha, design.interim_alpha, design.parameter)
    critical = [z_value(threshold) for threshold in computed]
    if (futility := design.futility) is None:
        return Looks(design, critical, [-z for z in critical[:-1]])
    beta_spent = spending(futility.spending, design.fractions, 1 - futility.power, futility.parameter)
    return Looks(design, critical, futility_bounds(design.fractions, critical, beta_spent))


def looks_as_held(design: Interim) -> Looks:
    """The boundaries at the information really reached. Beta is still spent under the planned effect."""
    planned = looks_of(design)
    if not design.reached:
        return planned
    computed = thresholds(design.boundary, design.spent_at, design.alpha, design.interim_alpha, design.parameter)
    critical = [z_value(threshold) for threshold in computed]
    held = design.model_copy(update={"fractions": design.information})
    if (futility := design.futility) is None:
        return Looks(held, critical, [-z for z in critical[:-1]])
    beta_spent = spending(futility.spending, held.fractions, 1 - futility.power, futility.parameter)
    return Looks(held, critical, floors_at(held.fractions, critical, beta_spent, planned.drift(futility.power)))
