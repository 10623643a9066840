from django.urls import path

from allocation.views.publishing import (
    adjusting,
    overrides,
    publishing,
    record,
    second_round,
    status,
)

ROUND = "rounds/<int:round_id>"
CANDIDATE = f"{ROUND}/candidates/<int:candidate_id>"

urlpatterns = [
    path(f"{ROUND}/overrides/", overrides.overrides, name="overrides"),
    path(f"{ROUND}/overrides/<int:override_id>/remove/", overrides.remove, name="override-remove"),
    path(f"{CANDIDATE}/adjust/", adjusting.adjust, name="adjust"),
    path(f"{CANDIDATE}/publish/", publishing.publish, name="publish"),
    path(f"{CANDIDATE}/publish/mails/", publishing.mails, name="publish-mails"),
    path(f"{ROUND}/publications/", status.publications, name="publications"),
    path(f"{ROUND}/publications/solve/", status.solve_again, name="solve-again"),
    path(f"{ROUND}/publications/retract/", publishing.retract, name="retract"),
    path(f"{ROUND}/second-round/new/", second_round.new, name="second-round-new"),
    path(f"{ROUND}/second-round/", second_round.follow, name="second-round"),
    path(f"{ROUND}/record/", record.record, name="record"),
]
