"""Preparing a page or a dump of the database for a search for what must not be in it."""

import re

_RANDOM = re.compile(
    r"""
    (?<=name="csrfmiddlewaretoken"\ value=")[A-Za-z0-9]{64}(?=")
    | (?<=name="form_id"\ value=")[\w-]{22}(?=")
    | \bgAAAAA[\w-]{90,}                      # encrypted by Fernet
    | (?<=md5\$)[A-Za-z0-9]{22}               # a password's salt
    | \b[0-9a-f]{20,}\b                       # a digest
    | (?<=\b[spc]-)[0-9a-f]{10}\b             # a generated key
    | (?<=\d\d:\d\d:\d\d\.)\d{6}              # microseconds, in ISO form
    | \b\d{3,6}(?=,\ tzinfo=)                 # and in a repr
    """,
    re.VERBOSE,
)


def without_random_parts(text):
    """Drop forms' tokens, digests and microseconds, which can spell a name or a score by chance.

    The tokens of links stay, since they are secrets that tests search for.
    """
    return _RANDOM.sub("", text)
