from django.urls import path

from allocation.views import company, on_behalf, student

urlpatterns = [
    path("student/<int:student_id>/", student.home, name="student"),
    path("company/<int:contact_id>/", company.home, name="company"),
    path("company/<int:contact_id>/cvs/<int:student_id>/", company.home, name="company-cv"),
    path("rounds/<int:round_id>/students/<int:student_id>/cv/", on_behalf.cv, name="student-cv"),
    path(
        "rounds/<int:round_id>/students/<int:student_id>/ranking/",
        on_behalf.cv,
        name="enter-ranking",
    ),
    path(
        "rounds/<int:round_id>/projects/<int:project_id>/scores/", on_behalf.cv, name="enter-scores"
    ),
]
