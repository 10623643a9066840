"""The solver's sentences in the installation's language, without Django.

The language is fixed for the process, as sentences are stored with runs and read by everyone.
"""

import gettext as catalogues
import os
from pathlib import Path

# Django's name for a catalogue, so that its makemessages fills this folder too.
DOMAIN = "django"
FOLDER = Path(__file__).parent / "locale"


def _catalogue(language: str) -> catalogues.NullTranslations:
    """`pt-br` is read from `pt_BR`, then from `pt`. What neither holds stays in English."""
    name, _, region = language.partition("-")
    locale = f"{name.lower()}_{region.upper() if len(region) == 2 else region.title()}"
    return catalogues.translation(DOMAIN, FOLDER, [locale.rstrip("_")], fallback=True)


LANGUAGE = os.environ.get("FAIRPLACE_LANGUAGE", "").strip().lower() or "en-gb"
_CATALOGUE = _catalogue(LANGUAGE)

gettext = _CATALOGUE.gettext
ngettext = _CATALOGUE.ngettext
pgettext = _CATALOGUE.pgettext
