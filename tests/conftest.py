import gc

import pytest

from solver.search.exact import process

gc.set_threshold(50_000, 20, 20)

# In the order in which they import each other, so that pytest rewrites their assertions.
pytest_plugins = [
    "tests.support.cast",
    "tests.support.services",
    "tests.support.mail_provider",
    "tests.support.sign_on",
    "tests.support.browser",
    "tests.support.installation",
]


def uses_database(item):
    fixtures = {"db", "transactional_db", "live_server"} & set(item.fixturenames)
    return bool(fixtures or item.get_closest_marker("django_db"))


def is_long(item):
    starts_servers = item.path.parent.name in ("browser", "faults", "operating")
    return starts_servers or bool(item.get_closest_marker("slow"))


def pytest_addoption(parser):
    parser.addoption(
        "--database-only", action="store_true", help="Only tests that use the database."
    )


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if config.getoption("--database-only"):
        items[:] = [item for item in items if uses_database(item)]
    # The longest tests go first, so that no parallel worker is left with one at the end.
    items.sort(key=is_long, reverse=True)
    # What is loaded by now lives to the end, so the garbage collector need not keep scanning it.
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def engines_wait_for_the_next_test():
    """Starting an engine takes longer than most tests do."""
    process.IDLE_SECONDS = 60


@pytest.fixture(scope="session")
def django_db_modify_db_settings_xdist_suffix():
    """Each process has its own database already, and the broker's keys carry that name."""
