"""A round that a release published shows the same, from its backup and from its data folder.

Never change a file in stored/. They are synthetic, and `recording` made them with that release.
"""

import json
from collections import Counter
from pathlib import Path
from zipfile import ZipFile

import pytest

from allocation.backups import restore_backup
from tests.promises.reading import read
from tests.promises.recording import shown_by

STORED = sorted((Path(__file__).parent / "stored").glob("*.zip"))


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
            now = from_folder[person][address]
            assert from_backup[person][address] == now, address
            private = person != "coordinator"
            assert not losses(then, now, recorded["names"], is_private=private), address
