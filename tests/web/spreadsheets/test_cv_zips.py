import pytest

from allocation.domain.imports import cv_zips
from allocation.models import Cv, Upload
from tests.solver.formats.tables import zipped
from tests.support.cast import pdf_bytes
from tests.web.spreadsheets.importing import Preview, as_file, post_upload


def send_zip(round, content):
    return post_upload(round, kind="cvs", cvs=as_file("cvs.zip", content))


def upload_cvs(round, files):
    return Preview(*send_zip(round, zipped(files)))


def test_cvs_find_their_students_and_a_repeat_changes_nothing(cast):
    names = [
        "CVs/ANN@example.org.pdf",
        "Baker_Ben_CV.PDF",
        "Cem Çelik_81_assignsubmission_file/final.pdf",
        "my file - Dia Duarte.pdf",
    ]
    files = {name: pdf_bytes(f"CV {n}") for n, name in enumerate(names)}
    upload_cvs(cast.round, files | {"__MACOSX/._a.pdf": "x", ".DS_Store": "x"}).confirm()
    assert [bytes(Cv.objects.get(student=s).content) for s in cast.students] == list(files.values())

    before = list(Cv.objects.order_by("pk").values_list("pk", "uploaded_at"))
    again = upload_cvs(cast.round, files | {names[3]: pdf_bytes("CV 9")})
    assert "3 unchanged" in again.page
    assert "replaces their CV" in again.page
    assert again.confirm().messages == ["Imported 1 CV."]
    assert list(Cv.objects.order_by("pk").values_list("pk", "uploaded_at"))[:3] == before[:3]
    assert bytes(Cv.objects.get(student=cast.dia).content) == pdf_bytes("CV 9")


def test_doubtful_files_stop_the_import_until_settled(cast):
    cast.round.students.create(name="Ann Archer", email="other@example.org")
    pdf = pdf_bytes()
    preview = upload_cvs(
        cast.round,
        {"Ann Archer.pdf": pdf, "ben.pdf": "text", "cem.pdf": pdf, "a/cem.pdf": pdf, "x.pdf": pdf},
    )
    faulty = {f.part.file_name: f for f in preview.response.context["preview"].faulty}
    assert "fits more than one student" in faulty["Ann Archer.pdf"].problem
    assert "not a PDF" in faulty["ben.pdf"].problem
    assert "more than one file" in faulty["cem.pdf"].problem
    assert "“x” is not a known student" in faulty["x.pdf"].problem
    preview.send(**{f"owner-{faulty['x.pdf'].part.pk}": "dia@example.org"})
    assert preview.confirm().messages == ["Nothing was imported. Mend the problems first."]
    assert not Cv.objects.exists()
    preview.confirm(skip_faulty="on")
    assert Cv.objects.get().student == cast.dia


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"no zip", "damaged or incomplete"),
        (zipped({}), "The zip is empty"),
        (zipped({"a.pdf": "a" * 2**21}), "unpacks to more than the limit of 1 MB"),
    ],
    ids=["no zip", "empty", "too large"],
)
def test_an_unusable_zip_is_refused(cast, monkeypatch, content, expected):
    monkeypatch.setattr(cv_zips, "MAX_UNPACKED_MEGABYTES", 1)
    assert expected in send_zip(cast.round, content)[1].content.decode()
    assert not Upload.objects.exists()
