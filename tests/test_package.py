"""What a wheel needs of the source tree."""

from fnmatch import fnmatch

from tests.support import ROOT

SOURCE_FOLDERS = sorted({path.parent for path in (ROOT / "sap_cli").rglob("*.py")})


def test_no_source_folder_is_ignored():
    """The build leaves out whatever .gitignore matches, even if it is committed."""
    patterns = [line.strip("/") for line in (ROOT / ".gitignore").read_text(encoding="utf-8").splitlines()]
    assert not [folder for folder in SOURCE_FOLDERS for pattern in patterns if fnmatch(folder.name, pattern)]


def test_every_source_folder_is_a_package():
    assert not [folder for folder in SOURCE_FOLDERS if not (folder / "__init__.py").exists()]
