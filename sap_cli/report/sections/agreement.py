"""How a sensitivity analysis differs from its parent, in words."""

from typing import Any

from pydantic import BaseModel

from sap_cli.plan.catalogue import OPTIONS
from sap_cli.plan.catalogue.covariates import Covariate
from sap_cli.plan.catalogue.methods.proportions import CMH
from sap_cli.plan.sections.analyses import RandomIntercept
from sap_cli.report.analysed import Analysed
from sap_cli.report.source import in_words
from sap_cli.results import number_text

KEY_NAMES = {"at": "Visit", "where": "Only where", "missing": "Missing outcomes", "df": "Degrees of freedom"}


def what_differs(analysis: Analysed, parent: Analysed) -> str:
    """One change a line, between the models that gave the numbers."""
    model, plan = analysis.model, analysis.source.plan
    names = {
        "method": model.spec.label,
        "outcome": analysis.outcome_name,
        "population": plan.population(model.population).caption(model.population),
    }
    if model.strata:
        names["test"] = CMH.label
    changes = [
        f"{KEY_NAMES.get(key, in_words(key))}: {names.get(key) or setting(value)}"
        for key, (_, value) in model.differences(parent.model).items()
        if key not in OPTIONS or key in model.spec.options
    ]
    lost = [key.replace("_", " ") for key in model.fell_away(parent.model)]
    if analysis.outcome.baseline and parent.model.spec.regression and not model.spec.regression:
        lost.append("the baseline value")
    if lost:
        changes.append(f"Not used by this method: {', '.join(lost)}")
    if analysis.result.fallback is not None:
        changes.append("The plan's fallback was used")
    return "\n".join(changes) or "Nothing"


def setting(value: Any) -> str:
    """The value of a plan's key, in words."""
    match value:
        case None | []:
            return "none"
        case Covariate():
            return value + value.shape
        case bool():
            return "yes" if value else "no"
        case float():
            return number_text(value)
        case list():
            return ", ".join(map(setting, value))
        case dict():
            return ", ".join(f"{key} {setting(item)}" for key, item in value.items())
        case RandomIntercept():
            return f"{value.group} in {value.arm}" if value.arm else value.group
        case BaseModel():
            stated = [(key, item) for key, item in value if key in value.model_fields_set]
            return ", ".join(setting(item) if key == "method" else f"{key} {setting(item)}" for key, item in stated)
    # The user's own text is a subclass, and stays as typed.
    return value.replace("_", " ") if type(value) is str else str(value)
