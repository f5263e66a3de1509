"""A gap that the plan fills from a person's own arm is filled, in the open report, from everyone."""

import re

from sap_cli.commands.committee.omissions import changed
from sap_cli.plan.base import Expression
from sap_cli.plan.model import Plan
from sap_cli.plan.sections.derivations import Derivation

_PARTITION = re.compile(r'\bPARTITION\s+BY\s+("?\w+"?(?:\s*,\s*"?\w+"?)*)(?=\s*\))', re.IGNORECASE)


def imputed_from_everyone(plan: Plan) -> tuple[Plan, list[str]]:
    """The plan with the arms taken out of the PARTITION BY of each `impute`, and the columns that this changes.

    Other derivations stay as they are: a rank or a difference within an arm has no pooled counterpart.
    """
    groups = {column.casefold() for column in plan.group_columns}

    def without_arms(partition: re.Match[str]) -> str:
        columns = [column.strip() for column in partition[1].split(",")]
        kept = [column for column in columns if column.strip('"').casefold() not in groups]
        if kept == columns:
            return partition[0]
        return f"PARTITION BY {', '.join(kept)}" if kept else ""

    data, pooled_columns = {}, []
    for table, spec in plan.data.items():
        derive = dict(spec.derive)
        for name, how in spec.derive.items():
            if not (isinstance(how, Derivation) and how.impute):
                continue
            if (pooled := _PARTITION.sub(without_arms, how.impute)) != how.impute:
                derive[name] = changed(how, impute=Expression.at(pooled, how.impute.line))
                pooled_columns.append(str(name))
        data[table] = changed(spec, derive=derive)
    return changed(plan, data=data), pooled_columns
