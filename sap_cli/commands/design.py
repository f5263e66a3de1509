"""Work out a plan's sample sizes and boundaries, and write their report. No data are read."""

from collections.abc import Sequence
from pathlib import Path

from sap_cli.commands.lock_status import status_if_readable
from sap_cli.commands.validation import Validation
from sap_cli.commands.writing.publish import publish
from sap_cli.faults import InputError
from sap_cli.plan.loading.load import load_plan
from sap_cli.plan.model import Plan
from sap_cli.planning.whole_design import run_design, stated_concerns
from sap_cli.results import Run


def design(path: Path, folder: Path, formats: Sequence[str]) -> tuple[Plan, Run]:
    """A plan that differs from its lock is worked out all the same, and marked."""
    plan = load_plan(path)
    if not plan.design.entries:
        remedy = "It needs `design`, with `sample_size` or `interim`."
        raise InputError(plan.fault(plan, "This plan has nothing for `sap design`.", remedy))
    run, validation = run_design(plan), Validation(path, plan, [])
    validation.warn(plan, stated_concerns(plan))
    validation.record_in(run)
    run.lock = status_if_readable(plan, run, with_data=False)
    publish(plan, run, folder, formats)
    return plan, run
