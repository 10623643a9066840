from django.urls import path

from allocation.views.deciding import (
    candidates,
    comparison,
    custom_runs,
    runs,
    suggestions,
    workspace,
)

ROUND = "rounds/<int:round_id>"
RUN = f"{ROUND}/runs/<int:run_id>"
CANDIDATE = f"{ROUND}/candidates/<int:candidate_id>"

urlpatterns = [
    path(f"{ROUND}/decide/", workspace.decide, name="decide"),
    path(f"{ROUND}/decide/activity/", workspace.activity, name="decide-activity"),
    path(f"{ROUND}/decide/stop/", suggestions.stop, name="decide-stop"),
    path(f"{ROUND}/decide/improve/", suggestions.improve, name="decide-improve"),
    path(f"{ROUND}/decide/alternative/", suggestions.take, name="decide-alternative"),
    path(f"{ROUND}/decide/missing-answers/", workspace.missing_answers, name="unanswered"),
    path(f"{ROUND}/runs/", runs.runs, name="runs"),
    path(f"{ROUND}/runs/new/", custom_runs.new_run, name="run-new"),
    path(f"{RUN}/", runs.run, name="run"),
    path(f"{RUN}/cancel/", runs.cancel, name="run-cancel"),
    path(f"{RUN}/stop/", runs.stop, name="run-stop"),
    path(f"{RUN}/repair/", runs.repair, name="run-repair"),
    path(f"{ROUND}/compare/", comparison.compare, name="compare"),
    path(f"{ROUND}/compare/moves/", comparison.compare_moves, name="compare-moves"),
    path(f"{ROUND}/compare/teams/", comparison.compare_teams, name="compare-teams"),
    path(f"{CANDIDATE}/", candidates.teams, name="candidate"),
    path(f"{CANDIDATE}/unplaced/", candidates.unplaced, name="candidate-unplaced"),
    path(f"{CANDIDATE}/envy/", candidates.envy, name="candidate-envy"),
    path(f"{CANDIDATE}/blocking/", candidates.blocking, name="candidate-blocking"),
    path(f"{CANDIDATE}/why-not/", candidates.why_not, name="candidate-why"),
    path(f"{CANDIDATE}/record/", candidates.record, name="candidate-record"),
    path(f"{CANDIDATE}/files/", candidates.files, name="candidate-files"),
]
