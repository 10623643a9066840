"""The two ways in which a coordinator's session begins, as Django's authentication backends."""

from typing import Any

from django.contrib.auth.backends import ModelBackend

PASSWORD = "django.contrib.auth.backends.ModelBackend"
PASSWORDLESS = "allocation.backends.Passwordless"


class Passwordless(ModelBackend):
    """Keeps the sessions that sign-on or the operator's link began, and accepts no password."""

    def authenticate(self, *args: Any, **credentials: Any) -> None:
        return None
