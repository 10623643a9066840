"""A round that a release published shows the same, from its backup and from its data folder.

Never change a file in tests/promises/stored/. Each is synthetic, and was made by its release.
"""

import json
import re
from collections import Counter
from zipfile import ZipFile

import pytest

from allocation.backups import restore_backup
from tests.promises.reading import read
from tests.promises.recording import shown_by
from tests.support.extended import extended_solver
from tests.support.services import CHECKOUT

STORED = sorted((CHECKOUT / "tests/promises/stored").glob("*.zip"))


def canonical(content):
    """PostgreSQL gives a JSON object's keys back in another order, which means nothing."""
    if isinstance(content, str):
        return content
    return content | {
        name: [rows[0], [json.dumps(json.loads(rows[1][0]), sort_keys=True)]]
        for name, rows in content.items()
        if name.endswith(".json")
    }


def cells(rows, headings):
    """The rows under these headings, in any order. Later releases may add rows and columns."""
    columns = [rows[0].index(heading) for heading in headings]
    return Counter(tuple(row[column] for column in columns) for row in rows[1:])


def losses(then, now, names, *, is_private):
    if isinstance(then, str):
        before, after = ({name for name in names if name in page} for page in (then, now))
        return before ^ after if is_private else before - after
    lost = [cells(rows, rows[0]) - cells(now[table], rows[0]) for table, rows in then.items()]
    return [row for rows in lost for row in rows]


def test_there_is_a_release_to_open():
    assert STORED


@pytest.mark.parametrize("release", STORED, ids=lambda path: path.stem)
def test_pages_and_exports_are_kept(release, transactional_db, settings, installation, tmp_path):
    ZipFile(release).extractall(tmp_path)
    recorded = json.loads((tmp_path / "shown.json").read_text())

    installation.environment["FAIRPLACE_DATA"] = str(tmp_path / "data")
    installation.run("migrate")
    from_folder = shown_by(installation, recorded["visits"])
    settings.DATA_DIR = tmp_path
    restore_backup(tmp_path / "backup.zip")
    from_backup = read(recorded["visits"])

    for person, contents in recorded["shown"].items():
        for address, then in contents.items():
            now = canonical(from_folder[person][address])
            assert canonical(from_backup[person][address]) == now, address
            private = person != "coordinator"
            assert not losses(canonical(then), now, recorded["names"], is_private=private), address


def test_candidates_open_in_a_later_release_that_has_more_metrics(installation, tmp_path):
    ZipFile(STORED[0]).extractall(tmp_path)
    visits = json.loads((tmp_path / "shown.json").read_text())["visits"]
    entrance, addresses = visits["people"]["coordinator"]
    deciding = [address for address in addresses if re.search("decide|compare|candidates", address)]
    installation.environment["FAIRPLACE_DATA"] = str(tmp_path / "data")
    installation.run("migrate")
    installation.environment["PYTHONPATH"] = extended_solver(tmp_path / "later")
    shown = shown_by(installation, visits | {"people": {"coordinator": [entrance, deciding]}})

    page, _teams, export = list(shown["coordinator"].values())[-3:]
    assert re.search(r"Other figures Full teams [^—]*— — —", page)
    (rows,) = export.values()
    assert next(row[2:] for row in rows if row[1] == "Full teams") == [""] * (len(rows[0]) - 2)
