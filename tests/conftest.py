import pytest

# In the order in which they import each other, so that pytest rewrites their assertions.
pytest_plugins = [
    "tests.support.cast",
    "tests.support.services",
    "tests.support.browser",
    "tests.support.installation",
]


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    # The longest tests go first, so that no parallel worker is left with one at the end.
    items.sort(key=lambda item: item.path.parent.name != "operating")


@pytest.fixture(scope="session")
def django_db_modify_db_settings_xdist_suffix():
    """Each process has its own database already, and the broker's keys carry that name."""
