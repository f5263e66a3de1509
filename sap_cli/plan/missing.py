"""An analysis's `missing` key."""

from typing import Literal, Self

from pydantic import model_validator

from sap_cli.plan.base import Expression, Model


class Missing(Model):
    """What takes the place of a missing outcome."""

    method: Literal["assign", "locf"]
    """`assign` a value, or carry the last value after baseline forward (`locf`)."""
    value: Expression | None = None
    """For `assign`: the value to use."""

    @model_validator(mode="after")
    def _keys_suit_the_method(self) -> Self:
        if (self.method == "assign") != (self.value is not None):
            raise ValueError("needs a `value` with `assign`, and takes none otherwise")
        return self
