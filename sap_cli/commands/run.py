"""Run a plan, from its YAML to its report."""

from collections.abc import Callable, Sequence
from pathlib import Path

from sap_cli.commands.publish import publish
from sap_cli.commands.validate import validate
from sap_cli.faults import InputError
from sap_cli.plan.model import Plan
from sap_cli.results import Run


def run(
    path: Path, folder: Path, formats: Sequence[str], progress: Callable[[str, int, int], None]
) -> tuple[Plan, Run]:
    progress("Reading the data", 0, 1)
    validation = validate(path, "required")
    plan = validation.sound_plan()
    if validation.dataset is None:
        raise InputError(plan.fault(plan, "This plan has nothing to run.", "It needs `data` and `arms`."))
    from sap_cli.runners.whole_plan import run_plan

    results = run_plan(validation.dataset, progress)
    progress("Writing the report", 1, 1)
    publish(plan, results, folder, formats)
    return plan, results
