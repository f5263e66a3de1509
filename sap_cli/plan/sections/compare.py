"""An analysis's `compare`: which arms it sets against which."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidatorFunctionWrapHandler, WrapValidator

from sap_cli.plan.base import Level, Levels, Model, line_of

ALL_PAIRS = "all_pairs"


def merged_name(arms: Sequence[str]) -> str:
    """What several arms are called when they count as one, such as `Low + High`."""
    return " + ".join(arms)


def _as_list(written: object) -> object:
    return written if isinstance(written, list) else [Level.parse(written)]


def _as_one_name(written: object) -> object:
    if not isinstance(written, list):
        return written
    arms = [Level.parse(arm) for arm in written]
    return Level.at(merged_name(arms), line_of(arms[0]) if arms else None, quoted=True)


Side = Annotated[Levels, Field(min_length=1), BeforeValidator(_as_list, json_schema_input_type=Level | list[Level])]
NameOfSide = Annotated[Level, BeforeValidator(_as_one_name, json_schema_input_type=Level | list[Level])]


class Pair(Model):
    """One comparison. Arms in a list are merged, and the analysis is refitted with them as one."""

    arm: Side
    """An arm, or a list of arms."""
    versus: Side | None = None
    """What it is compared with: an arm, or a list of arms. Without it, the control."""


def _pairs_or_all(written: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    if written == ALL_PAIRS:
        return ALL_PAIRS
    if not (isinstance(written, list) and written):
        raise ValueError("must be `all_pairs`, or a list such as [{arm: High, versus: Low}]")
    return validate(written)


Compare = Annotated[list[Pair], WrapValidator(_pairs_or_all, json_schema_input_type=list[Pair] | Literal["all_pairs"])]
