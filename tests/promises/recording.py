"""Has a release publish a synthetic round, and keeps what it stored and what it showed.

python -m tests.promises.recording CHECKOUT_OF_THE_RELEASE tests/promises/stored/VERSION.zip
"""

import csv
import json
import os
import re
import subprocess
import sys
import tempfile
from datetime import UTC, datetime
from html import unescape
from pathlib import Path
from urllib.parse import urljoin, urlsplit
from zipfile import ZIP_LZMA, ZipFile

import django

from tests.promises import reading
from tests.support.visitor import Visitor

ROUND = "/rounds/3/"
KEPT = ("fairplace.sqlite3", "secret-key")
# These show no stored data, or only a sample of it.
SKIPPED = re.compile("/activity/|/template/|/mail/write/")


def shown_by(installation, visits):
    done = subprocess.run(
        [sys.executable, reading.__file__],
        input=json.dumps(visits),
        env=installation.environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def column(installation, sql):
    return [value for (value,) in installation.query(sql)]


def crawl(visitor, start):
    """The addresses below `start` that links lead to: two of any that differ only in numbers."""
    found, shapes = [start], []
    for address in found:
        for link in re.findall(r'<a [^>]*href="([/?][^"#]*)', visitor.get(address).text):
            link = urljoin(address, unescape(link))
            shape = re.sub(r"\d+", "", link)
            is_new = link not in found and shapes.count(shape) < 2
            if is_new and link.startswith(start) and not SKIPPED.search(link):
                found.append(link)
                shapes.append(shape)
    return found


def publish_the_demo(installation):
    _serve, (link, *_others) = installation.serve("--demo")
    installation.wait_for_demo()
    visitor, password = Visitor(installation.url), reading.SIGN_IN["password"]
    visitor.enter(link)
    visitor.post("/account/", {"password": password, "again": password})
    candidates = column(installation, "SELECT id FROM allocation_candidate WHERE round_id = 3")
    visitor.submit(visitor.get(f"{ROUND}candidates/{candidates[0]}/publish/"))
    assert column(installation, "SELECT id FROM allocation_publication")

    compared = "&".join(f"c={pk}" for pk in candidates)
    addresses = crawl(visitor, ROUND)
    addresses += [f"{ROUND}compare/{page}?{compared}" for page in ("", "teams/", "export/")]
    people = {"coordinator": ["/sign-in/", addresses]}
    for audience in ("students", "companies"):
        table = visitor.post(
            f"{ROUND}mail/links/", {"role": audience, "selection": "everyone"}
        ).text
        for row in list(csv.DictReader(table.splitlines()))[:3]:
            guest = Visitor(installation.url)
            home = urlsplit(guest.enter(row["link"]).url).path
            people[row["name"]] = [urlsplit(row["link"]).path, crawl(guest, home)]
    return {"when": datetime.now(UTC).isoformat(), "people": people}


def record(checkout, target, folder):
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    from tests.support.installation import Installation

    installation = Installation(folder)
    installation.environment["PYTHONPATH"] = str(Path(checkout).resolve())
    try:
        visits = publish_the_demo(installation)
    finally:
        installation.stop()
    names = column(
        installation,
        "SELECT name FROM allocation_student WHERE round_id = 3 UNION "
        "SELECT name FROM allocation_project WHERE round_id = 3",
    )
    installation.run("backup", folder / "backup.zip")
    with ZipFile(target, "w", ZIP_LZMA) as archive:
        archive.write(folder / "backup.zip", "backup.zip")
        for name in KEPT:
            archive.write(Path(installation.environment["FAIRPLACE_DATA"]) / name, f"data/{name}")
        facts = {"visits": visits, "names": names, "shown": shown_by(installation, visits)}
        archive.writestr("shown.json", json.dumps(facts))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        record(*sys.argv[1:], Path(scratch))
