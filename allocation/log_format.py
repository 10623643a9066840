"""Keeps sign-in tokens out of the logs."""

import logging
import re

# Every route that carries a secret starts with /link/.
_TOKEN_PATH = re.compile(r"/link/[^\s'\"]+")


class TokenHidingFormatter(logging.Formatter):
    """Works on the finished line, so tracebacks are covered too."""

    def format(self, record: logging.LogRecord) -> str:
        return _TOKEN_PATH.sub("/link/[hidden]", super().format(record))
