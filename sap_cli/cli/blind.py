"""`sap blind`."""

from pathlib import Path
from typing import Annotated

import typer

from sap_cli.cli.console import ending_on_faults, say
from sap_cli.cli.options import OnePlan


def blind(
    plan: OnePlan,
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="Where to write the copy. No file is replaced.")],
) -> None:
    """Write a copy of the plan and the columns that it uses, with a dummy allocation."""
    from sap_cli.commands.blind import write_blinded_copy

    with ending_on_faults():
        copy = write_blinded_copy(plan, out)
    say("note", copy.notices)
    say("warning", copy.warnings)
    say("ok", [f"Wrote a blinded copy to {out}. Next: sap run {copy.plan}"])
