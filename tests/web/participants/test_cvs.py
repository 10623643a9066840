from io import BytesIO
from zipfile import ZipFile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone
from pypdf import PdfWriter

from allocation.models import Cv
from tests.support.cast import pdf_bytes
from tests.web.participants.support import change, client_of, hours, publish, strict, visit


def upload(student, content, name="cv.pdf", **fields):
    file = SimpleUploadedFile(name, content, "application/pdf")
    url = reverse("student-own-cv", args=[student.pk])
    return client_of(student).post(url, {"cv": file, **fields}, follow=True)


def pdf_with(pages, password=None):
    writer, file = PdfWriter(), BytesIO()
    for _ in range(pages):
        writer.add_blank_page(595, 842)
    if password:
        writer.encrypt(password, algorithm="RC4-128")
    writer.write(file)
    return file.getvalue()


def zipped(contact):
    response = visit(contact, "company-cvs")
    assert response.streaming
    archive = ZipFile(BytesIO(response.getvalue()))
    return {name: archive.read(name) for name in archive.namelist()}


def test_a_pdf_is_taken_whatever_its_name_and_can_be_replaced_and_removed(cast):
    upload(cast.ann, pdf_bytes())
    upload(cast.ann, pdf_with(3), "scan.dat")
    assert Cv.objects.get().pages == 3
    assert visit(cast.ann, "student-own-cv").getvalue() == pdf_with(3)
    upload(cast.ann, b"", action="remove")
    assert visit(cast.ann, "student-own-cv").status_code == 404


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04 a Word file", "not a PDF"),
        (b"<html><script>x</script>" + pdf_bytes(), "not a PDF"),
        (b"%PDF-1.7 and nothing more", "damaged"),
        (pdf_bytes()[:200], "damaged"),
        (pdf_with(0), "no pages"),
        (pdf_with(1, "secret"), "protected"),
        (pdf_bytes() + b" " * 3000, "the limit is 2.0\xa0KB"),
        (b"", "empty"),
    ],
    ids=["word", "html", "header", "cut", "no-pages", "password", "large", "empty"],
)
def test_what_a_company_could_not_open_is_refused_and_the_old_cv_kept(
    answered, settings, content, cause
):
    settings.CV_MAX_BYTES = 2048
    page = upload(answered.ann, content)
    assert cause in str(*page.context["messages"])
    assert "A PDF of up to 2.0\xa0KB" in page.text
    assert visit(answered.ann, "student-own-cv").getvalue() == pdf_bytes("CV of Ann Archer")


def test_a_cv_cannot_be_changed_after_the_deadline(answered):
    change(answered.round, ranking_deadline=hours(-1))
    assert "deadline passed" in upload(answered.ann, pdf_with(2)).text
    assert "deadline passed" in upload(answered.ann, b"", action="remove").text
    assert visit(answered.ann, "student-own-cv").getvalue() == pdf_bytes("CV of Ann Archer")


def test_only_our_own_pages_may_frame_a_cv(answered):
    response = visit(answered.contact, "company-cv", answered.ann.pk)
    assert response["X-Frame-Options"] == "SAMEORIGIN"
    assert "frame-ancestors 'self'" in response["Content-Security-Policy"]
    assert response["X-Content-Type-Options"] == "nosniff"


def test_a_company_gets_the_cvs_of_those_asked_and_of_its_teams(answered):
    c = answered

    def readable():
        found = [s for s in c.students if visit(c.rival, "company-cv", s.pk).status_code == 200]
        if found:
            assert list(zipped(c.rival)) == [f"CV {student}.pdf" for student in found]
        return found

    change(c.dia, withdrawn_at=timezone.now())
    assert readable() == [c.ann, c.ben, c.cem]
    change(c.round, phase="setup")
    assert readable() == []
    change(c.round, phase="collecting", rank_all=False)
    assert readable() == []
    assert "no CVs for you" in visit(c.rival, "company-cvs").text
    for student in (c.ben, c.cem):
        student.rankings.update(submitted=strict(c.pricing))
    change(c.round, ranking_deadline=hours(-1))
    assert readable() == [c.ann]
    publication = publish(c.round, {c.ben: c.logistics, c.cem: c.pricing})
    assert readable() == [c.ann, c.ben]
    change(publication, current=False)
    assert readable() == [c.ann]


def test_the_zip_keeps_namesakes_apart_and_holds_no_path(answered):
    change(answered.ben, name="ann archer")
    change(answered.cem, name="../../etc/\npasswd")
    files = zipped(answered.contact)
    assert sorted(files.values()) == sorted(bytes(cv.content) for cv in Cv.objects.all())
    assert len({name.lower() for name in files}) == 4
    assert not any("/" in name or "\n" in name for name in files)


@pytest.mark.parametrize(("password", "taken"), [("", True), ("secret", False)])
def test_an_aes_pdf_is_taken_if_it_opens_without_a_password(cast, password, taken):
    writer, file = PdfWriter(BytesIO(pdf_with(2))), BytesIO()
    writer.encrypt(password, owner_password="no editing", algorithm="AES-256")
    writer.write(file)
    assert ("protected" not in upload(cast.ann, file.getvalue()).text) == taken
    assert Cv.objects.filter(pages=2).exists() == taken
