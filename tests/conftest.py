import locale
import os
import sys
from pathlib import Path

import pytest

from dengensha.cli import main

# Kernels do not check their indices, so a stray one would corrupt memory and crash some later test, or none.
# Numba's cache does not tell checked code from unchecked, so the checked is kept apart.
assert "numba" not in sys.modules, "numba reads these settings when it is imported"
os.environ["NUMBA_BOUNDSCHECK"] = "1"
os.environ["NUMBA_CACHE_DIR"] = str(Path(__file__).parents[1] / ".kernel_cache")


@pytest.fixture(scope="session", autouse=True)
def english_computer():
    """Help and defaults follow the computer's language, which may well be Japanese."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(locale, "getlocale", lambda category=None: ("en_US", "UTF-8"))
        yield


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("DENGENSHA_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no real data in {folder}; set DENGENSHA_DATA")
    return folder.resolve()


@pytest.fixture
def cli(capsys):
    """Runs the command line and returns its status, output and errors."""

    def call(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call


def pytest_collection_modifyitems(items):
    """While one worker compiles the tour search, the other has the siting files, which do not need it."""
    items.sort(
        key=lambda item: (
            not item.path.stem.startswith(
                ("test_tickets", "test_timetable", "test_connected", "test_network", "test_staged")
            )
        )
    )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"nothing may be skipped in CI: {report.longrepr}"
    return report
