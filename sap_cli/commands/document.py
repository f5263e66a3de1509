"""Write a plan as a document for signature. No data are read."""

import shutil
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from sap_cli import __version__
from sap_cli.commands.lock_status import lock_status
from sap_cli.commands.validate import validate
from sap_cli.commands.writing.folder import replacing
from sap_cli.planning.whole_design import run_design
from sap_cli.report import write_document
from sap_cli.report.sap_document.outline import Standing, for_a_workbook, written_plan
from sap_cli.results import Run
from sap_cli.runners.shells import shell_run

STEM = "sap"
MANIFEST = f"{STEM}.manifest.json"


def document(path: Path, folder: Path, formats: Sequence[str]) -> Standing:
    """Write it in each format, and say how the plan stood."""
    validation = validate(path, "none", with_review=True)
    plan = validation.sound_plan()
    shells = shell_run(validation.database, ()) if plan.arms and validation.database else Run()
    shells.shells = True
    lock = lock_status(plan, with_data=False)
    standing = Standing(
        date=datetime.now(UTC).date().isoformat(),
        software=f"sap {__version__}",
        sha256=lock.plan_sha256,
        lock=lock,
        warnings=[warning.cause for warning in validation.warnings],
    )
    written = written_plan(plan, run_design(plan), shells, standing)
    facts = {"trial": plan.trial.id, "plan": {path.name: plan.file_sha256}, "plan_sha256": standing.sha256}
    with replacing(folder, facts, MANIFEST) as staging:
        for name in formats:
            write_document(for_a_workbook(written) if name == "xlsx" else written, staging, [name], STEM)
        # The page holds its figures, and that folder's name belongs to a run.
        shutil.rmtree(staging / "figures", ignore_errors=True)
    return standing
