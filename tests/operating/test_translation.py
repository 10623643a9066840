"""A translator's whole path, in a copy of the source, with English respelt in Cyrillic letters."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from string import ascii_lowercase

import polib

from tests.support.services import CHECKOUT, missing
from tests.translation.source import marked_in_python

# Russian has a decimal comma and four plural forms, and Django's own text in it is not Latin.
LOCALE, PLURAL_FORMS = "ru", 4
LETTERS = "".join(chr(ord("а") + n) for n in range(26))
RESPELL = str.maketrans(ascii_lowercase + ascii_lowercase.upper(), LETTERS + LETTERS.upper())
NOT_WORDS = re.compile(r"(%(?:\(\w+\))?[\d.]*[sdf%]|\{\w*\}|<[^>]*>|&\w+;)")


def respelt(text):
    parts = NOT_WORDS.split(text)
    return "".join(part if n % 2 else part.translate(RESPELL) for n, part in enumerate(parts))


def translate(path):
    catalogue = polib.pofile(path)
    for entry in catalogue:
        if entry.msgid_plural:
            entry.msgstr_plural = dict.fromkeys(range(PLURAL_FORMS), respelt(entry.msgid_plural))
        else:
            entry.msgstr = respelt(entry.msgid)
    catalogue.save()
    return {entry.msgid for entry in catalogue}


def run(folder, *command, **environment):
    environment = os.environ | {"PYTHONPATH": str(folder)} | environment
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_a_translation_reaches_every_page(tmp_path):
    shutil.which("xgettext") or missing("GNU gettext is not on PATH.")
    for name in ("allocation", "solver", "static", "templates", "tests"):
        shutil.copytree(CHECKOUT / name, tmp_path / name, ignore=shutil.ignore_patterns("locale"))
    for name in ("Makefile", "manage.py", "pyproject.toml"):
        shutil.copy(CHECKOUT / name, tmp_path)
    venv = Path(sys.executable).parents[1]
    make = ("make", "translation", f"LOCALE={LOCALE}", f"VENV={venv}")
    make += (f"--assume-old={venv}/run.installed",)

    assert "warning" not in run(tmp_path, *make)
    for package in ("allocation", "solver"):
        gathered = translate(tmp_path / package / f"locale/{LOCALE}/LC_MESSAGES/django.po")
        assert marked_in_python(package) - gathered == set()
    run(tmp_path, *make)

    pytest = (sys.executable, "-m", "pytest", "--tb=short", "--show-capture=no")
    run(tmp_path, *pytest, "tests/translation/translated_site.py", TEST_LANGUAGE=LOCALE)
