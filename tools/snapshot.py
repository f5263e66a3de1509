"""Write all that sap makes of the plans in specs/ into a folder, so that two versions of the code can be compared.

    python tools/snapshot.py before
    python tools/snapshot.py after
    diff -r before after

Further arguments name the plans to take, such as `colon epil`. Manifests and times of day are left out.
"""

import re
import subprocess
import sys
from pathlib import Path

from sap_cli.plan.loading.load import load_plan
from sap_cli.plan.locking.meaning import digest, meaning_of

ROOT = Path(__file__).parent.parent
MOMENT = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?(\+00:00)?")


def sap(*arguments: str, log: Path) -> None:
    """Run a command, and keep what it printed."""
    done = subprocess.run([sys.executable, "-m", "sap_cli", *arguments], cwd=ROOT, capture_output=True, text=True)
    printed = (done.stdout + done.stderr).replace(str(log.parent), "")
    log.write_text(f"{printed}exit {done.returncode}\n", encoding="utf-8")


def snapshot_of_plan(path: Path, folder: Path) -> None:
    """Its results and report, shells, document, design and the hash that a lock would hold."""
    plan = load_plan(path)
    commands = {"document": ["document"]}
    if plan.arms:
        commands |= {"run": ["run"], "shells": ["run", "--shells"]}
    if plan.design.entries:
        commands["design"] = ["design"]
    folder.mkdir(parents=True)
    for name, command in commands.items():
        sap(*command, str(path.relative_to(ROOT)), "--out", str(folder / name), log=folder / f"{name}.txt")
    (folder / "digest.txt").write_text(digest(meaning_of(plan)) + "\n", encoding="utf-8")


def main(folder: Path, names: list[str]) -> None:
    folder.mkdir(parents=True)
    sap("schema", log=folder / "schema.txt")
    for path in sorted((ROOT / "specs").glob("*.yaml")):
        if not names or path.stem in names:
            snapshot_of_plan(path, folder / path.stem)
    for manifest in folder.rglob("*manifest.json"):
        manifest.unlink()
    for page in folder.rglob("*.html"):
        page.write_text(MOMENT.sub("", page.read_text(encoding="utf-8")), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])
