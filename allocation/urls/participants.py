from django.urls import path

from allocation.views.collecting import (
    company,
    company_overview,
    company_scoring,
    on_behalf,
    questions,
    student,
)
from allocation.views.groups import coordinator as groups
from allocation.views.groups import student as own_group

STUDENT = "student/<int:student_id>/"
COMPANY = "company/<int:contact_id>/"
PROJECT = f"{COMPANY}projects/<int:project_id>/"
ROUND = "rounds/<int:round_id>/"
GROUP = f"{ROUND}groups/<int:group_id>/"
SEPARATION = f"{ROUND}separations/<int:separation_id>/"

urlpatterns = [
    path(STUDENT, student.home, name="student"),
    path(f"{STUDENT}ranking/", student.ranking, name="student-ranking"),
    path(f"{STUDENT}cv/", student.cv, name="student-own-cv"),
    path(f"{STUDENT}questions/", questions.answer, name="student-questions"),
    path(f"{STUDENT}group/", own_group.group, name="student-group"),
    path(COMPANY, company.home, name="company"),
    path(f"{COMPANY}cvs/", company.all_cvs, name="company-cvs"),
    path(f"{COMPANY}cvs/<int:student_id>/", company.cv, name="company-cv"),
    path(f"{PROJECT}description/", company.description, name="company-description"),
    path(f"{PROJECT}scores/", company_overview.overview, name="company-scores"),
    path(f"{PROJECT}scores/copy/", company_overview.copy, name="company-copy-scores"),
    path(f"{PROJECT}scores/next/", company_scoring.resume, name="company-resume"),
    path(f"{PROJECT}scores/<int:student_id>/", company_scoring.score, name="company-score"),
    path(f"{ROUND}students/<int:student_id>/cv/", on_behalf.cv, name="student-cv"),
    path(f"{ROUND}students/<int:student_id>/ranking/", on_behalf.ranking, name="enter-ranking"),
    path(
        f"{ROUND}projects/<int:project_id>/scores/", on_behalf.project_scores, name="enter-scores"
    ),
    path(
        f"{ROUND}students/<int:student_id>/ranking/clear/",
        on_behalf.clear_ranking,
        name="clear-ranking",
    ),
    path(
        f"{ROUND}projects/<int:project_id>/scores/clear/",
        on_behalf.clear_scores,
        name="clear-scores",
    ),
    path(f"{ROUND}groups/", groups.groups, name="groups"),
    path(f"{ROUND}groups/new/", groups.edit_group, name="group-new"),
    path(GROUP, groups.edit_group, name="group-edit"),
    path(f"{GROUP}delete/", groups.dissolve_group, name="group-delete"),
    path(f"{ROUND}separations/new/", groups.edit_separation, name="separation-new"),
    path(SEPARATION, groups.edit_separation, name="separation-edit"),
    path(f"{SEPARATION}delete/", groups.dissolve_separation, name="separation-delete"),
]
