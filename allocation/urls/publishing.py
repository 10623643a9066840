from django.urls import path
from django.views.generic import RedirectView

home = RedirectView.as_view(url="/")
ROUND = "rounds/<int:round_id>"
CANDIDATE = f"{ROUND}/candidates/<int:candidate_id>"

urlpatterns = [
    path(f"{ROUND}/publications/", home, name="publications"),
    path(f"{CANDIDATE}/publish/", home, name="publish"),
    path(f"{CANDIDATE}/adjust/", home, name="adjust"),
    path(f"{ROUND}/overrides/", home, name="overrides"),
    path(f"{ROUND}/record/", home, name="record"),
]
