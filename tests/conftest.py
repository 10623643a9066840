# In the order in which they import each other, so that pytest rewrites their assertions.
pytest_plugins = [
    "tests.support.cast",
    "tests.support.services",
    "tests.support.browser",
    "tests.support.installation",
]
