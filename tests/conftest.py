import os

import pytest

# As the command does for itself; set before numpy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(autouse=True, scope="session")
def figures_drawn_in_process():
    """The tests load matplotlib once, where a drawing process would load it for every run."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sap_cli.report.figures.background.cores", lambda: 1)
        yield


@pytest.fixture
def folder(tmp_path):
    from tests.support import Folder

    return Folder(tmp_path)
