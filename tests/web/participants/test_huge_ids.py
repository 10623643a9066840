"""SQLite raises on a number beyond 64 bits, unless Django's lookup catches it first."""

from django.urls import reverse

from tests.web.participants.support import change, client_of, visit

HUGE = 10**30


def test_a_huge_id_in_an_address_is_not_found(answered):
    assert visit(answered.contact, "company-cv", HUGE).status_code == 404
    url = reverse("attachment", args=[HUGE, 1])
    assert client_of(answered.contact).get(url).status_code == 404


def test_a_huge_id_among_ticked_projects_is_an_error_on_the_form(cast):
    url = reverse("quota-new", args=[cast.round.pk])
    fields = {"scope": "group", "min_count": 1, "projects": HUGE}
    assert "Select a valid choice" in client_of(cast.coordinator).post(url, fields).text


def test_a_huge_id_among_ticked_attachments_is_an_error_on_the_form(cast):
    change(cast.round, phase="setup")
    cast.audit.attachments.create(file_name="a.txt", size=1, content=b"a")
    url = reverse("company-description", args=[cast.contact.pk, cast.audit.pk])
    assert "Select a valid choice" in client_of(cast.contact).post(url, {"remove": HUGE}).text
