import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["MPLBACKEND"] = "agg"
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the tests fill the cores, and its idle threads spin
gc.set_threshold(200_000)  # as the command does: the libraries' many objects are no garbage
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture
def outcross(tmp_path):
    """Runs the command in an empty folder: in this process, or with `fresh` in a new one."""
    from commands import in_a_new_process, in_this_process  # NumPy loads after the settings above

    def run(*arguments, code=0, fresh=False):
        done = (in_a_new_process if fresh else in_this_process)([*map(str, arguments)], tmp_path)
        assert done.returncode == code, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def data():
    """The folder of real files, which are not ours to ship."""
    folder = os.environ.get("OUTCROSS_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("OUTCROSS_TEST_DATA names no folder")
    return Path(folder)


def pytest_configure(config):
    """Most ships of the tests are plain on purpose. test_omissions.py checks these warnings."""
    starts = ("ship.rao is missing", "ship.rao has no sway", "ship.gz has no righting arms")
    for start in (*starts, "waves.spreading is missing", "Linear limits leave out"):
        config.addinivalue_line("filterwarnings", f"ignore:{start}")
