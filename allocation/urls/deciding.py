from django.urls import path

from allocation.views.deciding import candidates, comparison, runs, workspace

ROUND = "rounds/<int:round_id>"
RUN = f"{ROUND}/runs/<int:run_id>"
CANDIDATE = f"{ROUND}/candidates/<int:candidate_id>"

urlpatterns = [
    path(f"{ROUND}/decide/", workspace.decide, name="decide"),
    path(f"{ROUND}/decide/missing-answers/", workspace.decide, name="unanswered"),
    path(f"{ROUND}/runs/new/", runs.new_run, name="run-new"),
    path(f"{RUN}/", runs.run, name="run"),
    path(f"{ROUND}/compare/", comparison.compare, name="compare"),
    path(f"{CANDIDATE}/", candidates.teams, name="candidate"),
]
