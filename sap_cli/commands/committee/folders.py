"""Keep open reports, closed reports, ordinary output and the key apart."""

import json
from collections.abc import Iterable
from pathlib import Path

from sap_cli.commands.writing.folder import MANIFEST
from sap_cli.faults import Fault, InputError
from sap_cli.results import Committee


def refuse_another_kind(folder: Path, kind: Committee | None) -> None:
    """A folder may be shared with those who may see only what it holds, so no run changes its kind."""
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        held = manifest.get("committee") if manifest["manifest"] else kind
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return
    if held != kind:
        cause = f"This folder holds {_in_words(held)}, which {_in_words(kind)} may not replace."
        raise InputError(Fault(str(folder), None, cause, "Choose another --out, or delete the folder."))


def refuse_a_key_inside(key: Path, folders: Iterable[Path]) -> None:
    """An output folder is handed over whole."""
    for folder in folders:
        if key.resolve().is_relative_to(folder.resolve()):
            cause = f"The key would be inside the output folder {folder}, which goes to the committee."
            raise InputError(Fault(str(key), None, cause, "Choose another --out, or name another file with --key."))


def refuse_a_second_key(key: Path, folder: Path) -> None:
    """A new key might swap A and B between meetings. The folder is known to hold no other kind of output."""
    if (folder / MANIFEST).exists() and not key.exists():
        cause = f"There is no such key, though {folder} holds an earlier coded report. New codes might differ from its."
        raise InputError(Fault(str(key), None, cause, "Name that report's key with --key, or choose another --out."))


def _in_words(kind: str | None) -> str:
    return f"a {kind} report" if kind else "other output"
