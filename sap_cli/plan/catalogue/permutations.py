"""`permutations`: a p-value from reallocating people at random, or whole clusters in `cluster_means`."""

from typing import Annotated

from pydantic import Field

from sap_cli.plan.catalogue.declaration import Option

PERMUTATIONS = Option(
    "permutations",
    Annotated[int | None, Field(ge=99, le=10_000_000)],
    default=None,
    description="Take the p-value from this many random reallocations of the two arms. Intervals are unchanged.",
    wording="The p-value is from {permutations} random permutations of the two arms, drawn from the plan's seed.",
    uses_seed=lambda analysis: analysis.permutations is not None,
)
