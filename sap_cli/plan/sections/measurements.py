"""The `measurements` of a safety table."""

from sap_cli.plan.base import Expression, Model

# The `level` of a change from baseline, and the `visit` of a shift.
CHANGE, WORST = "change", "worst"
# Where values lie against their reference range.
LOW, NORMAL, HIGH, LOW_AND_HIGH, UNKNOWN = "low", "normal", "high", "low and high", "unknown"
AT_BASELINE = (LOW, NORMAL, HIGH, UNKNOWN)
AT_WORST = (LOW, NORMAL, HIGH, LOW_AND_HIGH)
NEWLY = {LOW: "newly low", HIGH: "newly high"}


class Measurements(Model):
    """Laboratory values or vital signs, with a row for each person, parameter and visit."""

    parameter: Expression
    """What was measured."""
    visit: Expression
    """When it was measured. It is blank for an unscheduled measurement."""
    value: Expression
    """The result, as a number."""
    baseline: Expression | None = None
    """The person's baseline value of that parameter."""
    low: Expression | None = None
    """The lower limit of the reference range."""
    high: Expression | None = None
    """The upper limit of the reference range."""
    unit: Expression | None = None
    """The column that holds the unit. A parameter in two units is an error."""
    after_baseline: Expression | None = None
    """True for a measurement made after baseline. Without it, the visits decide."""

    @property
    def has_range(self) -> bool:
        """Whether values can be judged low or high."""
        return bool(self.low or self.high)
