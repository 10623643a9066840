from django.urls import path

from allocation.views.setup import (
    attachments,
    attributes,
    companies,
    overview,
    projects,
    quotas,
    round_settings,
    rounds,
    student_types,
    students,
)

ROUND = "rounds/<int:round_id>"
SETTINGS = f"{ROUND}/settings"
TYPE = f"{ROUND}/types/<int:type_id>"
ATTRIBUTE = f"{ROUND}/attributes/<int:attribute_id>"
VALUE = f"{ROUND}/values/<int:value_id>"
COMPANY = f"{ROUND}/companies/<int:company_id>"
CONTACT = f"{ROUND}/contacts/<int:contact_id>"
PROJECT = f"{ROUND}/projects/<int:project_id>"
ATTACHMENT = f"{ROUND}/attachments/<int:attachment_id>"
STUDENT = f"{ROUND}/students/<int:student_id>"
QUOTA = f"{ROUND}/quotas/<int:quota_id>"

urlpatterns = [
    path("rounds/new/", rounds.new, name="round-new"),
    path(f"{ROUND}/", overview.overview, name="round"),
    path(f"{ROUND}/phase/", overview.move, name="round-phase"),
    path(f"{ROUND}/copy/", rounds.copy, name="round-copy"),
    path(f"{ROUND}/delete/", rounds.delete, name="round-delete"),
    path(f"{SETTINGS}/", round_settings.general, name="round-settings"),
    path(f"{SETTINGS}/kind/", round_settings.kind, name="round-kind"),
    path(f"{SETTINGS}/deadlines/", round_settings.deadlines, name="round-deadlines"),
    path(f"{SETTINGS}/time-zone/", round_settings.time_zone, name="round-time-zone"),
    path(f"{SETTINGS}/rules/", round_settings.rules, name="round-rules"),
    path(f"{SETTINGS}/coordinators/", round_settings.coordinators, name="round-coordinators"),
    path(
        f"{SETTINGS}/coordinators/<int:coordinator_id>/remove/",
        round_settings.remove_coordinator,
        name="coordinator-remove",
    ),
    path(f"{ROUND}/types/", student_types.index, name="types"),
    path(f"{TYPE}/edit/", student_types.edit, name="type-edit"),
    path(f"{TYPE}/delete/", student_types.delete, name="type-delete"),
    path(f"{ROUND}/attributes/", attributes.index, name="attributes"),
    path(f"{ATTRIBUTE}/", attributes.detail, name="attribute-detail"),
    path(f"{ATTRIBUTE}/edit/", attributes.edit, name="attribute-edit"),
    path(f"{ATTRIBUTE}/delete/", attributes.delete, name="attribute-delete"),
    path(f"{VALUE}/edit/", attributes.edit_value, name="value-edit"),
    path(f"{VALUE}/delete/", attributes.delete_value, name="value-delete"),
    path(f"{ROUND}/companies/new/", companies.edit, name="company-new"),
    path(f"{COMPANY}/edit/", companies.edit, name="company-edit"),
    path(f"{COMPANY}/delete/", companies.delete, name="company-delete"),
    path(f"{COMPANY}/contacts/new/", companies.new_contact, name="contact-new"),
    path(f"{CONTACT}/", companies.contact_detail, name="contact-detail"),
    path(f"{CONTACT}/edit/", companies.edit_contact, name="contact-edit"),
    path(f"{CONTACT}/delete/", companies.delete_contact, name="contact-delete"),
    path(f"{ROUND}/projects/", projects.index, name="projects"),
    path(f"{ROUND}/projects/new/", projects.new, name="project-new"),
    path(f"{PROJECT}/", projects.detail, name="project-detail"),
    path(f"{PROJECT}/edit/", projects.edit, name="project-edit"),
    path(f"{PROJECT}/withdraw/", projects.withdraw, name="project-withdraw"),
    path(f"{PROJECT}/reinstate/", projects.reinstate, name="project-reinstate"),
    path(f"{PROJECT}/delete/", projects.delete, name="project-delete"),
    path(f"{ATTACHMENT}/", attachments.serve, name="attachment"),
    path(f"{ATTACHMENT}/delete/", attachments.delete, name="attachment-delete"),
    path(f"{ROUND}/students/", students.index, name="students"),
    path(f"{ROUND}/students/new/", students.new, name="student-new"),
    path(f"{STUDENT}/", students.detail, name="student-detail"),
    path(f"{STUDENT}/edit/", students.edit, name="student-edit"),
    path(f"{STUDENT}/withdraw/", students.withdraw, name="student-withdraw"),
    path(f"{STUDENT}/reinstate/", students.reinstate, name="student-reinstate"),
    path(f"{STUDENT}/delete/", students.delete, name="student-delete"),
    path(f"{ROUND}/quotas/", quotas.index, name="quotas"),
    path(f"{ROUND}/quotas/new/", quotas.edit, name="quota-new"),
    path(f"{QUOTA}/edit/", quotas.edit, name="quota-edit"),
    path(f"{QUOTA}/delete/", quotas.delete, name="quota-delete"),
]
