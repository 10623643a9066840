"""Finding every form of the site, filling it in, and seeing what it changed."""

from itertools import product
from urllib.parse import urlsplit

from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.urls import resolve, reverse
from django.utils import timezone

from allocation.domain.imports.uploads import stage_files
from allocation.models import Mail
from tests.support.cast import PASSWORD, change, client_for, pdf_bytes
from tests.support.page_forms import forms_in
from tests.web.access.routes import AUDIENCE, ROLES
from tests.web.access.walking import arguments_of, furnish

TYPED = "Some typed words"
# Where the fields' rules refuse the usual values.
SUITABLE = {
    "until": ("2040-06-01T12:00", "2040-06-02T12:00"),
    "scoring_deadline": ("2040-03-01T12:00", "2040-03-02T12:00"),
    "min_size": ("0", "2"),
    "min_count": ("1", "2"),
    "min_choices": ("2", "3"),
    "score_min": ("0", "2"),
    "score_step": ("0.0005", "0.0001"),
    "current": (PASSWORD,) * 2,
    "pasted": ("email,name\nzoe@example.org,Zoe Zed",) * 2,
}
USUAL = {
    "text": (TYPED, "Other words"),
    "textarea": (TYPED, "Other words"),
    "email": ("typed@example.org", "other@example.org"),
    "password": ("a few unrelated words",) * 2,
    "number": ("4", "5"),
    "datetime-local": ("2040-01-01T12:00", "2040-01-02T12:00"),
}


def furnish_for_forms(c, phase, decided_by=None):
    """Adds the rows whose pages show the rarer buttons."""
    c = furnish(c, phase, decided_by=decided_by)
    c.round.mails.update(status=Mail.Status.FAILED)
    c.round.coordinators.add(c.outsider)
    c.gone = c.round.students.create(name="Gone", withdrawn_at=timezone.now())
    c.dropped = c.round.projects.create(
        company=c.acme, name="Dropped", max_size=1, withdrawn_at=timezone.now()
    )
    # The walk types only into what is empty.
    change(c.call, introduction="")
    c.idle = c.round.companies.create(name="Idle")
    table = SimpleUploadedFile("students.csv", b"email,name\nnew@example.org,New Student")
    c.upload = stage_files(c.round, [table])
    return c


def pages(c):
    """Each signed-in role's client, with the address of each of its pages."""
    clients = {
        role: client_for(getattr(c, ROLES[role]))
        for role in ("coordinator", "student", "company", "proposer")
    }
    queries = {
        "overrides": ["", f"?student={c.ann.key}"],
        "adjust": [f"?student={c.ann.key}&to=logistics"],
    }
    others = {"student_id": c.gone.pk, "project_id": c.dropped.pk, "company_id": c.idle.pk}
    for name, arguments in arguments_of(c).items():
        for role, client in clients.items():
            if role in AUDIENCE[name] and "anonymous" not in AUDIENCE[name]:
                variants = [arguments]
                if name in ("student-detail", "project-detail", "company-edit"):
                    variants.append({key: others.get(key, pk) for key, pk in arguments.items()})
                for variant, query in product(variants, queries.get(name, [""])):
                    yield client, reverse(name, kwargs=variant) + query


def every_form(c):
    """(client, the page's address, form), once for each distinct form."""
    seen = set()
    for client, url in pages(c):
        page = client.get(url)
        if page.status_code == 200 and page["Content-Type"].startswith("text/html"):
            for form in forms_in(page):
                hidden = form.controls.get("move") and form.controls["move"].values
                key = (form.action, *form.controls, str(form.buttons), str(hidden))
                if key not in seen and route_of(form) != "sign-out":
                    seen.add(key)
                    yield client, url, form


def route_of(form):
    return resolve(urlsplit(form.action).path).url_name


def new_values(name, control):
    """Values that differ from the one shown and from each other: two, if it can hold so many."""
    if control.kind == "checkbox" and len(control.options) == 1:
        return [[] if control.values else control.options]
    if control.options:
        return [[value] for value in control.options if [value] != control.values][:2]
    return [[value] for value in SUITABLE.get(name, USUAL.get(control.kind, ()))]


def filled(form):
    """What someone would enter to get the form through. Call it anew for each post."""
    entered = {}
    for name, control in form.editable.items():
        if control.kind == "file":
            pdf = "pdf" in control.attributes.get("accept", "pdf")
            content = pdf_bytes() if pdf else b"id,Pricing\nann,4"
            entered[name] = SimpleUploadedFile("a.pdf" if pdf else "scores.csv", content)
        elif name in ("accept", "understood"):
            entered[name] = control.options
        elif not any(control.values) and (
            "required" in control.attributes or control.kind == "textarea"
        ):
            entered[name] = new_values(name, control)[0]
        elif name == "name":
            entered[name] = [TYPED]
    return entered


def stored():
    """Every row, but for the notes of submissions."""
    models = apps.get_app_config("allocation").get_models(include_auto_created=True)
    tables = {model._meta.db_table for model in models} - {"allocation_submission"}
    with connection.cursor() as cursor:

        def rows(table):
            cursor.execute(f"SELECT * FROM {table} ORDER BY 1")
            return cursor.fetchall()

        return {table: rows(table) for table in tables}


def changed_tables(before):
    return sorted(table for table, rows in stored().items() if rows != before[table])
