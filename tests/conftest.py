import os

import pytest

# As the command does for itself; set before numpy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture
def folder(tmp_path):
    from tests.support import Folder

    return Folder(tmp_path)
