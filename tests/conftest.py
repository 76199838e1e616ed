from collections import Counter

import pytest
from hypothesis import HealthCheck, settings

from tests.support.server import SHARED

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Run each file in one process, and with it the files that use the same server.

    The service's tests come first: they mostly wait, and would otherwise end the run alone.
    """
    items.sort(key=lambda item: item.path.parent.name != "service")
    for item in items:
        group = item.nodeid.partition("::")[0]
        if "storing" in item.fixturenames:
            group = "storing"
        elif hasattr(item.module, "shared_server"):
            group = "shared_server"
        item.add_marker(pytest.mark.xdist_group(group))


def pytest_sessionfinish():
    SHARED.close()


def pytest_terminal_summary(terminalreporter):
    """Say how many tests lacked a real district, so that a green run does not hide them."""
    reasons = [str(report.longrepr[-1]) for report in terminalreporter.stats.get("skipped", [])]
    absent = Counter(each for each in reasons if "REDISTRICT_DISTRICTS" in each)
    terminalreporter.write_line(f"Tests of real districts skipped: {absent.total()}")
    for reason, count in absent.most_common():
        terminalreporter.write_line(f"  {count}: {reason.removeprefix('Skipped: ')}")
