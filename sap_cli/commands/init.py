"""Start a plan in the current folder, and overwrite nothing."""

import os
from importlib.resources import files
from pathlib import Path

from sap_cli.faults import Fault, InputError

PLAN = "plan.yaml"
EXAMPLE = (PLAN, "synthetic_subjects.csv", "synthetic_events.csv")


def start(data: Path | None, sheet: str | None, dictionary: Path | None = None) -> tuple[list[str], list[str]]:
    """The files that were written, and what the user should know about them."""
    names = [PLAN] if data else list(EXAMPLE)
    if taken := [name for name in names if os.path.lexists(name)]:
        remedy = "Move it away, or start in an empty folder."
        raise InputError(*(Fault(name, None, "This already exists, so nothing was written.", remedy) for name in taken))
    if data:
        from sap_cli.commands.drafting.draft import draft
        from sap_cli.data.blinding.gate import unexpected_errors_withheld

        with unexpected_errors_withheld():
            text, notices = draft(data, sheet, dictionary)
        _write_all({PLAN: text.encode()})
        return names, notices
    _write_all({name: (files("sap_cli") / "starter" / name).read_bytes() for name in names})
    return names, ["The sample data are synthetic."]


def _write_all(contents: dict[str, bytes]) -> None:
    made: list[Path] = []
    try:
        for name, content in contents.items():
            with Path(name).open("xb") as file:
                made.append(Path(name))
                file.write(content)
    except OSError as error:
        for path in made:
            path.unlink()
        raise InputError(Fault(name, None, f"Cannot write this: {error.strerror}.", "Try another folder.")) from None
