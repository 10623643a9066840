"""The solver's sentences in the installation's language, without Django.

The language is fixed for the process, as sentences are stored with runs and read by everyone.
"""

import gettext as catalogues
import os
from pathlib import Path

# Django's name for a catalogue, so that its makemessages fills this folder too.
DOMAIN = "django"
FOLDER = Path(__file__).parent / "locale"


def _locale(language: str) -> str:
    """The folder that Django gives a language: `pt_BR` for `pt-br`, `sr_Latn` for `sr-latn`."""
    name, _, region = language.partition("-")
    return f"{name}_{region.upper() if len(region) == 2 else region.title()}".rstrip("_")


LANGUAGE = os.environ.get("FAIRPLACE_LANGUAGE", "").strip().lower().replace("_", "-") or "en-gb"
_CATALOGUE = catalogues.translation(DOMAIN, FOLDER, [_locale(LANGUAGE)], fallback=True)
IS_TRANSLATED = isinstance(_CATALOGUE, catalogues.GNUTranslations)

gettext = _CATALOGUE.gettext
ngettext = _CATALOGUE.ngettext
pgettext = _CATALOGUE.pgettext
