"""Every form that a signed-in person can reach, in a browser without JavaScript."""

from copy import deepcopy

import pytest
from django.contrib.sessions.models import Session
from django.db import transaction
from django.utils.html import escape

from tests.support.page_forms import form_in, forms_in
from tests.web.access.walking import undone
from tests.web.forms.walking import (
    changed_tables,
    every_form,
    filled,
    furnish_for_forms,
    new_values,
    route_of,
    stored,
)

# Forms that open with values, but are no MergingForm, and why an older tab does no harm.
NOT_MERGED = {
    "round-new": "makes something new",
    "round-copy": "makes something new",
    "project-new": "makes something new",
    "overrides": "makes something new",
    "adjust": "makes something new",
    "decide": "makes something new",
    "second-round-new": "makes something new",
    "call-invite": "makes something new",
    "proposal": "decides only on the proposal as it was shown, tested in test_decisions.py",
    "download-links": "saves none of its values",
    "company-copy-scores": "saves none of its values",
    "import-preview": "imports nothing but the changes that it showed",
    "scoring-sheet-preview": "imports nothing but the changes that it showed",
    "student-ranking": "a ranking is one value, tested in test_older_rankings.py",
    "enter-ranking": "a ranking is one value, tested in test_on_behalf.py",
    "company-score": "each score has a version, tested in test_scoring.py",
    "enter-scores": "each score has a version, tested in test_on_behalf.py",
}
# The walk proves nothing of a form that it did not get through, so these must have acted.
ALWAYS = """
    account adjust attachment-delete company-delete company-edit company-new contact-data
    contact-delete contact-edit contact-new coordinator-remove decide download-links import-preview
    mail-detail override-remove project-detail project-edit project-new project-reinstate
    project-withdraw quota-delete round-coordinators round-copy round-new round-phase round-settings
    run-new scoring-sheet-preview show-link-contact show-link-student spreadsheets student-cv
    student-data student-edit student-new student-reinstate student-withdraw type-edit types
    start-new call-close call-details call-invite call-link proposal proposal-again proposal-edit
    proposal-new proposal-withdraw proposer-data
"""
ACTING = {
    "setup": "company-description round-delete",
    "collecting": """
        scoring-sheet student-own-cv student-ranking overrides run-repair publish student-group
        student-questions attributes attribute-edit value-edit group-delete separation-delete
    """,
    "second round": "purge retract second-round",
}
# Fields that the walk cannot change alone, or that save nothing in their own place.
UNCHANGING = {
    "round-rules": {"score_min", "score_max"},
    # Refused once something is published.
    "round-kind": {"decided_by"},
    "project-edit": {"company"},
    "quota-edit": {"scope", "projects"},
    "company-description": {"remove"},
    "proposal-edit": {"remove"},
    "second-round": {"ranking_deadline"},
    "contact-detail": {"until"},
    "student-detail": {"until"},
    "group-edit": {"students"},
    "separation-edit": {"students"},
}
MAKING = """
    types attributes company-new contact-new student-new quota-new run-new group-new separation-new
    proposal-new proposal-again
"""
CONFLICT = "While this page was open, this was changed"


@pytest.mark.slow
@pytest.mark.parametrize("phase", ACTING)
def test_no_form_loses_anything(answered, smtp, phase):
    faults, acted = [], set()
    for client, url, form in every_form(
        furnish_for_forms(answered, phase, "scores" if phase == "collecting" else None)
    ):
        found = list(cut_by_the_browser(form))
        for button in form.buttons:
            with undone(client):
                if changes := first_changes(client, form, button):
                    acted.add(route_of(form))
                found += when_sent_again(client, form, button)
            with undone(client):
                found += after_the_sign_in_ended(client, form, button, changes)
        found += in_an_older_tab(client, url, form)
        faults += [f"{route_of(form)}: {fault}" for fault in found]
    assert faults == []
    assert acted >= {*ALWAYS.split(), *ACTING[phase].split()}


def cut_by_the_browser(form):
    for name, control in form.editable.items():
        if "maxlength" in control.attributes:
            yield f"a long paste into {name} is cut"


def first_changes(client, form, button):
    """The browser drops the response, as it does when the button is pressed again."""
    before, cookies = stored(), deepcopy(client.cookies)
    form.send(client, **filled(form), **button)
    client.cookies = cookies
    return changed_tables(before)


def when_sent_again(client, form, button):
    before = stored()
    again = form.send(client, **filled(form), **button)
    if tables := changed_tables(before):
        yield f"a repeat of {button} changed {tables}"
    if again.status_code >= 400:
        yield f"a repeat of {button} got {again.status_code}"


def after_the_sign_in_ended(client, form, button, expected):
    entered, before = filled(form), stored()
    with transaction.atomic():
        cookie = client.cookies["sessionid"].value
        Session.objects.all().delete()
        page = form.send(client, **entered, **button)
        if changed_tables(before):
            yield "acted without a sign-in"
        transaction.set_rollback(True)
    client.cookies["sessionid"] = cookie
    if "Your sign-in has ended" not in page.text:
        yield "does not say that the sign-in has ended"
    elif "password" in entered:
        if entered["password"][0] in page.text:
            yield "shows the password"
    else:
        (kept,) = forms_in(page)
        files = {name: filled(form)[name] for name in kept.editable}
        for name in entered.keys() - files.keys():
            if kept.controls[name].values != entered[name]:
                yield f"lost {name}"
            if (
                form.controls[name].kind == "textarea"
                and f">{escape(entered[name][0])}<" not in page.text
            ):
                yield f"does not show {name}"
        for name, control in form.controls.items():
            if control.kind == "hidden" and f'auto">{escape(control.values[0])}<' in page.text:
                yield f"shows the hidden {name}"
        kept.send(client, **files)
        if changed_tables(before) != expected:
            yield f"sent again from the page, it changed {changed_tables(before)}, not {expected}"


def in_an_older_tab(client, url, form):
    """Another tab changes one field, and then this one is sent."""
    if "shown" not in form.controls:
        opens_with_values = any(any(control.values) for control in form.editable.values())
        if opens_with_values and route_of(form) not in NOT_MERGED:
            yield "opens with values, and is no MergingForm"
        return
    if route_of(form) in NOT_MERGED:
        yield "is listed as not merged"
    if route_of(form) in MAKING.split():
        return
    # Where students are picked, the first button only searches.
    save = form.buttons[-1 if "students" in form.controls else 0]
    needed = {n: v for n, v in filled(form).items() if n == "keep"} | save
    for name, control in form.editable.items():
        theirs, *mine = new_values(name, control) or [None]
        with undone(client):
            if theirs is None or name in needed:
                continue
            form.send(client, **needed | {name: theirs, "form_id": "another-tab"})
            now = [f for f in forms_in(client.get(url)) if "shown" in f.controls]
            if not now or now[0].controls["shown"].values == form.controls["shown"].values:
                if name not in UNCHANGING.get(route_of(form), ()):
                    yield f"the walk could not change {name}"
                continue
            before = stored()
            untouched = form.send(client, **needed)
            if CONFLICT in untouched.text or changed_tables(before):
                yield f"an untouched {name} changed {changed_tables(before)}, or was a conflict"
            for value in mine:
                page = form.send(client, **needed | {name: value})
                if CONFLICT not in page.text or changed_tables(before):
                    yield f"a conflict over {name} was not shown"
                    continue
                form_in(page, "shown").send(client, **needed)
                if not changed_tables(before):
                    yield f"a conflict over {name} could not be overruled"
