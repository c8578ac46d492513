import pytest

from support.crashing import ACTIVITIES, crash_site


@pytest.fixture(scope="module")
def crash(tmp_path_factory):
    return crash_site(tmp_path_factory.mktemp("crashes"))


@pytest.mark.parametrize("activity", ACTIVITIES)
def test_a_killed_process_loses_no_acknowledged_work(crash, activity):
    """The assertions are in `support.crashing`, which the benchmark shares."""
    crash(activity, 0)
