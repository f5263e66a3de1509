"""Warn where a time to event takes a mark of censoring, such as ADaM's CNSR, for its event. Needs no data."""

import re

from sap_cli.data.messages import Messages
from sap_cli.plan.base import Expression
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.outcomes import Outcome

# A name such as CNSR, os_cnsr or censored, alone or tested for being set.
_NAME = r"""(?:\w+\.)?"?((?:\w*(?<!un)(?<!not_))?(?:cnsr|censor(?:ed|ing)?)\w*|(?:\w+_)?cens(?:_\w+)?)"?"""
_IS_SET = r"""==?\s*(?:1(?:\.0)?|true|'(?:1|y|yes)')|(?:>|<>|!=)\s*0|>=\s*1|is\s+true"""
_CENSORING = re.compile(rf"\(?\s*{_NAME}\s*(?:{_IS_SET})?\s*\)?", re.IGNORECASE)


def warn_if_censoring_is_the_event(plan: Plan, outcome: Outcome, messages: Messages) -> None:
    """Such an event turns the whole analysis round."""
    if outcome.event is None:
        return
    readings: list[str] = [outcome.event]
    for table in plan.data.values():
        for name, how in table.derive.items():
            if name.casefold() == outcome.event.casefold() and isinstance(how, Expression):
                readings.append(how)
    for reading in readings:
        if found := _CENSORING.fullmatch(reading.strip()):
            cause = f"The event `{outcome.event}` is true where '{found[1]}' is set, which by its name marks censoring."
            remedy = f"If it does, as ADaM's CNSR does, write `event: {found[1]} = 0`."
            messages.warn(plan.concern("easily_misread", outcome.event, cause, remedy))
