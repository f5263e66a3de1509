"""What is known of each method, option and statistic, without loading any calculation.

All of it is gathered from the files in `methods/`, so there is no list to keep up.
"""

from sap_cli.plan.catalogue.declaration import Option, gathered
from sap_cli.plan.catalogue.methods import METHODS
from sap_cli.plan.catalogue.statistics import Statistic

__all__ = [
    "CORRELATION",
    "DIRECTION",
    "METHODS",
    "OPTIONS",
    "STATISTICS",
    "interaction_of",
    "methods_for",
    "statistic_named",
    "usual_method",
]

# The series in which a test that has no estimate of its own says which way it points.
DIRECTION = "direction"
# The series that holds a comparison's correlation with each other one of its fit, by that one's name.
CORRELATION = "correlation"


def _all_options() -> dict[str, Option]:
    options = [option for method in METHODS.values() for option in method.takes]
    return gathered(sorted(options, key=lambda option: (option.rank, option.name)))


def _all_statistics() -> dict[str, Statistic]:
    return gathered(rows.statistic for method in METHODS.values() for rows in method.gives)


OPTIONS = _all_options()
STATISTICS = _all_statistics()


def statistic_named(name: str) -> Statistic:
    """A statistic's declaration. One that no method gives is a plain number, labelled by its own name."""
    return STATISTICS.get(name) or Statistic(name, name.replace("_", " ").capitalize())


def interaction_of(effect: str) -> str:
    """The statistic that compares this effect between two arms of another randomisation."""
    return "interaction_ratio" if statistic_named(effect).is_ratio else "interaction_difference"


def methods_for(outcome_type: str) -> list[str]:
    """The methods that suit this type of outcome, the simplest first."""
    return [name for name, method in METHODS.items() if outcome_type in method.outcomes]


def usual_method(outcome_type: str) -> str:
    """The regression to suggest for this type of outcome."""
    as_modelled = "count" if outcome_type == "recurrent" else outcome_type
    return next(name for name, method in METHODS.items() if method.usual_for == as_modelled)
