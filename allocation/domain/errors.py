"""The error that the domain raises on purpose."""


class Refused(Exception):
    """The change was not made. The message tells its user why, and what to do."""
