"""Everything needed to check a candidate, or compute it again, with the `fairplace` command."""

import json
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

from allocation.domain.comparing.erased_seats import ErasedSeats
from allocation.domain.deciding.freezing import as_text
from allocation.domain.deciding.snapshots import Snapshot
from allocation.models import Candidate

CHECK = "fairplace check instance.json allocation.json --settings settings.json"
SOLVE = "fairplace solve instance.json --settings settings.json"
PRIMARY_KEYS = ("types", "values")


def candidate_archive(candidate: Candidate) -> bytes:
    """The instance is the frozen text itself, before the what-if in the settings.

    Where it has pins or stand-ins, a fourth file tells them from the answers.
    """
    snapshot, settings = Snapshot.of(candidate.frozen), candidate.settings
    instance = snapshot.solver_input
    erased = candidate.round.students.exclude(erased_at=None)
    if keys := set(erased.values_list("key", flat=True)):
        lowered = ErasedSeats(snapshot.as_listed, candidate.assignment, keys).with_minima_lowered
        instance, settings = lowered(instance), settings | {"what_if": lowered(settings["what_if"])}
    content = BytesIO()
    with ZipFile(content, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("instance.json", as_text(instance))
        files = {"settings": settings, "allocation": candidate.assignment}
        notes = candidate.frozen.notes
        if candidate.assumptions or notes.get("last_resort"):
            files["notes"] = {k: value for k, value in notes.items() if k not in PRIMARY_KEYS}
        for name, data in files.items():
            archive.writestr(f"{name}.json", json.dumps(data, ensure_ascii=False, indent=1))
    return content.getvalue()
