"""The web app under load and at size. docs/performance.md has the method and the figures."""
