"""`sap lock`, `sap verify` and `sap diff`."""

from pathlib import Path
from typing import Annotated

import typer

from sap_cli.cli.console import Exit, ending_on_faults, gravest, report_faults, say
from sap_cli.cli.options import OnePlan, Plans
from sap_cli.faults import Fault, InputError, counted


def lock(
    plan: OnePlan,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why a locked plan is being amended.")] = "",
    data: Annotated[bool, typer.Option("--data", help="At database lock: also record the data's hashes.")] = False,
) -> None:
    """Freeze a plan's meaning in a lock file beside it. Locking again adds an amendment."""
    from sap_cli.commands import lock as locking
    from sap_cli.plan.locking.lock_file import lock_path

    try:
        with ending_on_faults():
            locked = locking.lock(plan, reason.strip(), data)
    except locking.ReasonNeeded as needed:
        say("changed", needed.args)
        say("error", [f'{plan} is already locked. To amend it, give --reason "why".'])
        raise typer.Exit(Exit.WRONG_USAGE) from None
    latest, amendments = locked.lock.latest, len(locked.lock.history) - 1
    if not locked.is_new:
        say("warning", locked.validation.cautions)
        say("ok", [f"{plan} is already locked, and has not changed."])
        return
    say("note", locked.validation.notices if data else ())
    say("warning", locked.validation.warnings)
    say("changed", latest.changes)
    say("warning", locked.validation.cautions)
    done = f"Amendment {amendments} is in" if amendments else "Locked in"
    say("ok", [f"{done} {lock_path(plan)}. Commit it. The plan's SHA-256 is {latest.plan_sha256}."])


def verify(plans: Plans) -> None:
    """Check that each plan, and its data if they were locked too, are as the lock file has them."""
    raise typer.Exit(gravest([_verify(plan) for plan in plans]))


def _verify(plan: Path) -> Exit:
    from sap_cli.commands.lock_status import lock_status, unlocked_spacing
    from sap_cli.plan.loading.load import load_to_compare

    try:
        loaded = load_to_compare(plan)
        status = lock_status(loaded)
        if not status.history:
            raise InputError(Fault(str(plan), None, "This plan has no lock file.", "Make one with `sap lock`."))
    except InputError as error:
        report_faults(error.faults)
        return Exit.INPUT_AT_FAULT
    if status.changes:
        say("changed", status.changes)
        say("error", [f"{plan} differs from its lock in {counted(len(status.changes), 'place')}."])
        return Exit.DIFFERS
    say("warning", unlocked_spacing(loaded))
    say("ok", [f"{plan} is as it was locked at {status.history[-1].date}. Its SHA-256 is {status.plan_sha256}."])
    return Exit.FINE


def diff(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="A plan or a lock file.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="A plan or a lock file.")],
) -> None:
    """List how two plans differ in meaning. Comments and layout do not count."""
    from sap_cli.commands.lock_status import differences

    with ending_on_faults():
        found = differences(old, new)
    say("changed", found)
    if not found:
        say("ok", ["The plans mean the same."])
