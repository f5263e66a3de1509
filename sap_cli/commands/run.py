"""Run plans, each from its YAML to its report."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from sap_cli.commands.lock import lock_status
from sap_cli.commands.publish import publish
from sap_cli.commands.validate import Validation, validate
from sap_cli.faults import Fault, InputError, defect, suggest
from sap_cli.plan.model import CONSORT, Plan
from sap_cli.results import Progress, Run


@dataclass(frozen=True)
class Options:
    formats: Sequence[str] = ("html",)
    only: Sequence[str] = ()
    blind: bool = False
    shells: bool = False
    jobs: int = 1
    allow_changed: bool = False
    strict: bool = False


@dataclass
class Attempt:
    """How one plan fared. Where there are faults, or changes that were not allowed, nothing was written."""

    path: Path
    folder: Path
    plan: Plan | None = None
    run: Run = field(default_factory=Run)
    faults: list[Fault] = field(default_factory=list)
    forbidden_changes: Sequence[str] = ()
    seconds: float = 0


def run_all(folders: dict[Path, Path], options: Options, progress: Progress) -> Iterator[Attempt]:
    """Each plan into its folder. Several plans share the workers out among them; one plan, among its analyses."""
    if len(folders) == 1 or options.jobs == 1:
        each = attempt if len(folders) == 1 else _one_of_several
        return (each(path, folder, options, progress) for path, folder in folders.items())
    from joblib import Parallel, delayed, parallel_config

    with parallel_config("loky", inner_max_num_threads=1):
        alone = replace(options, jobs=1)
        tasks = (delayed(_one_of_several)(path, folder, alone, _quiet) for path, folder in folders.items())
        return Parallel(options.jobs, return_as="generator")(tasks)


def attempt(path: Path, folder: Path, options: Options, progress: Progress) -> Attempt:
    started, made = time.perf_counter(), Attempt(path, folder)
    try:
        _carry_out(made, options, progress)
    except InputError as error:
        made.faults = error.faults
    made.seconds = time.perf_counter() - started
    return made


def _one_of_several(path: Path, folder: Path, options: Options, progress: Progress) -> Attempt:
    """Not even a defect in sap stops the other plans."""
    try:
        return attempt(path, folder, options, progress)
    except Exception as error:
        return Attempt(path, folder, faults=[Fault(str(path), None, defect(error))])


def _carry_out(made: Attempt, options: Options, progress: Progress) -> None:
    progress("Reading the data", 0, 1)
    validation = validate(made.path, "none" if options.shells else "required", options.blind)
    plan = made.plan = validation.sound_plan()
    lock = lock_status(plan, with_data=not options.shells)
    if lock.changes and not options.allow_changed:
        made.forbidden_changes = lock.changes
        return
    if options.strict:
        validation.stop_on_warnings()
    run = _results(plan, validation, options, progress)
    for result in run.results.values():
        validation.warn(plan, [plan.concern_about(result.id, caution) for caution in result.concerns])
    if options.strict:
        validation.stop_on_warnings()
    run.blind, run.shells, run.lock = options.blind, options.shells, lock
    validation.record_in(run)
    progress("Writing the report", 1, 1)
    publish(plan, run, made.folder, options.formats)
    made.run = run


def _results(plan: Plan, validation: Validation, options: Options, progress: Progress) -> Run:
    if plan.arms is None or validation.database is None:
        remedy = "It needs `data` and `arms`. A design or a simulation has a command of its own."
        raise InputError(plan.fault(plan, "This plan has nothing for `sap run`.", remedy))
    ids = [CONSORT, *(entry.id for entry in (*plan.entries, *plan.multiplicity))]
    if unknown := [id for id in options.only if id not in ids]:
        raise InputError(
            Fault(str(plan.path), None, f"--only names no id in the plan: '{unknown[0]}'.", suggest(unknown[0], ids))
        )
    if options.shells:
        from sap_cli.runners.shells import shell_run

        return shell_run(validation.database, options.only)
    from sap_cli.runners.whole_plan import run_plan

    assert validation.dataset
    members = [
        member.analysis for family in plan.multiplicity if family.id in options.only for member in family.members
    ]
    run = run_plan(validation.dataset, progress, [*options.only, *members], options.jobs)
    if "data" in options.formats:
        from sap_cli.runners.analysis_data import analysis_data

        run.analysis_data = analysis_data(validation.dataset, run.results)
    if options.only:
        run.notices.append(f"Only part of the plan was run: {', '.join(options.only)}.")
    return run


def _quiet(*_: object) -> None:
    """A worker has no terminal to show progress on."""
