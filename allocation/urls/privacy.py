from django.urls import path

from allocation.views import privacy

ROUND = "rounds/<int:round_id>"

urlpatterns = [
    path("privacy/", privacy.notice, name="privacy"),
    path(f"{ROUND}/students/<int:student_id>/data/", privacy.student_data, name="student-data"),
    path(f"{ROUND}/contacts/<int:contact_id>/data/", privacy.contact_data, name="contact-data"),
    path(f"{ROUND}/purge/", privacy.purge, name="purge"),
]
