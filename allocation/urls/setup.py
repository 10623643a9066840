from django.urls import path
from django.views.generic import RedirectView

home = RedirectView.as_view(url="/")

urlpatterns = [
    path("rounds/new/", home, name="round-new"),
    path("rounds/<int:round_id>/", home, name="round"),
    path("rounds/<int:round_id>/projects/", home, name="projects"),
    path("rounds/<int:round_id>/students/", home, name="students"),
    path("rounds/<int:round_id>/quotas/", home, name="quotas"),
    path("rounds/<int:round_id>/settings/", home, name="round-settings"),
    path("rounds/<int:round_id>/students/<int:student_id>/", home, name="student-detail"),
    path("rounds/<int:round_id>/contacts/<int:contact_id>/", home, name="contact-detail"),
    path("rounds/<int:round_id>/projects/<int:project_id>/", home, name="project-detail"),
    path("rounds/<int:round_id>/attachments/<int:attachment_id>/", home, name="attachment"),
]
