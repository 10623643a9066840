import json
import os
import shutil
import stat
from datetime import timedelta
from decimal import Decimal
from zipfile import ZipFile

import pytest
from django.core.files.base import ContentFile
from django.core.management import call_command
from django.utils import timezone

from allocation.backups import restore_backup, write_backup
from allocation.domain.by_hand.overrides import add_override
from allocation.domain.deciding.solving import solve_queued_runs
from allocation.domain.deciding.suggestions import suggest_candidates
from allocation.domain.errors import Refused
from allocation.domain.imports.uploads import stage_files
from allocation.domain.proposing import proposers
from allocation.domain.proposing.invitations import invite
from allocation.domain.publishing.second_rounds import open_second_round
from allocation.domain.setup.attachments import add_attachment
from allocation.models import Coordinator, Publication, Round
from tests.operating.test_release_backups import RELEASES
from tests.support.calls import confirmed, earlier_round, open_call_in, proposed
from tests.support.cast import apart, change, hash_for_real, together, values_of
from tests.support.published import run_to_publication
from tests.web.access.walking import add_own_sheet


@pytest.fixture
def backup(transactional_db, answered, smtp, settings, tmp_path):
    """A synthetic round with a row in every table. SAVE_RELEASE=FILE keeps its backup."""
    c, settings.DATA_DIR = answered, tmp_path
    (tmp_path / "privacy.txt").write_text("Our own notice.")
    c.dia.name = "Dia Duarte-Győző"
    c.dia.save()
    c.audit.scores.filter(student=c.cem).update(value=Decimal("7.103633546"), note="Sharp\nmind")
    c.round.quotas.create(scope="group", type=c.foreign, min_count=1).projects.set(c.projects[1:])
    add_attachment(c.pricing, "brief.bin", bytes(range(256)), c.coordinator)
    add_override(c.ben, c.audit, "forbid", "Worked there", c.coordinator)
    skills = values_of(c.round, skills=["SQL", "Győri CAD"])
    for student in (c.ann, c.ben):
        student.attribute_values.set(skills)
    c.pricing.requires.set(skills[:1])
    c.round.quotas.create(scope="all", max_count=2).where.set(skills[1:])
    change(c.ann, merit=Decimal("8.103633546"), attributes_answered_at=timezone.now())
    change(c.acme, max_students=3, max_projects=2)
    together(c.ann, c.ben, code="BCD-FGH-JKM")
    apart(c.ann, c.dia, reason="Fell out")
    stage_files(c.round, [ContentFile(b"email\nnew@example.org", name="students.csv")])
    add_own_sheet(c)
    open_call_in(c, "Wanted: Győri projects").attributes.set([skills[0].attribute])
    invite(c.call, earlier_round(c), [c.old_contact], c.coordinator)
    proposer = confirmed(c, c.old_contact.email)
    proposers.issue_link(proposer)
    proposed(proposer, requires=skills[:1], uploads=[("draft.bin", bytes(range(256)))])
    suggest_candidates(c.round, c.coordinator)
    solve_queued_runs()
    run_to_publication(c)
    c.round.students.create(key="eve", name="Eve Early", email="eve@example.org")
    later = timezone.now() + timedelta(days=7)
    open_second_round(c.round, [c.logistics.pk], later, later, c.coordinator)
    Publication.objects.get().follow_ups.add(c.candidate.run)
    hash_for_real(c.coordinator)

    path = tmp_path / "backup.zip"
    assert write_backup(path) == 3
    if keep := os.environ.get("SAVE_RELEASE"):
        shutil.copy(path, keep)
    return path


def contents(path):
    with ZipFile(path) as archive:
        return {
            name: [json.loads(line) for line in archive.read(name).splitlines()]
            if name.endswith(".jsonl")
            else archive.read(name)
            for name in archive.namelist()
            if name != "manifest.json"
        }


def test_a_backup_comes_back_whole_on_sqlite_and_then_on_postgresql(
    backup, installation, own_postgres, tmp_path
):
    before = contents(backup)
    assert [name for name, rows in before.items() if not rows] == []
    assert stat.S_IMODE(backup.stat().st_mode) == 0o600
    for number, database in enumerate(["", own_postgres.create_database("restored")]):
        again = tmp_path / f"again-{number}.zip"
        where = {"DATABASE_URL": database, "FAIRPLACE_DATA": str(tmp_path / f"data-{number}")}
        assert "Restored 3 round(s)" in installation.run("restore", backup, **where).stdout
        installation.run("backup", again, **where)
        assert contents(again) == before
        # A new row's id must not clash with a restored one.
        installation.run("add-coordinator", "new@example.org", **where)
        backup = again


def test_a_restore_never_overwrites(backup):
    with pytest.raises(Refused, match="already holds data"):
        restore_backup(backup)
    assert Round.objects.count() == 3


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("allocation_score.jsonl", lambda rows: rows.partition(b"\n")[2], "rows are missing"),
        ("allocation_cv.jsonl", lambda rows: rows[:-40], "not a whole Fairplace backup"),
        ("manifest.json", lambda text: text.replace(b'n": "0', b'n": "9'), "a later release"),
    ],
)
def test_a_damaged_backup_restores_nothing(transactional_db, tmp_path, name, damage, message):
    damaged = tmp_path / "damaged.zip"
    with ZipFile(RELEASES[-1]) as source, ZipFile(damaged, "w") as target:
        for entry in source.namelist():
            target.writestr(entry, (damage if entry == name else bytes)(source.read(entry)))
    with pytest.raises(Refused, match=message):
        restore_backup(damaged)
    assert not Coordinator.objects.exists()
    # The restore stepped back to its backup's migration, and later tests share this database.
    call_command("migrate", verbosity=0)
