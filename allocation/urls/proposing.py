from django.urls import path

from allocation.views import privacy
from allocation.views.proposing import calls, decisions, entering, proposer

CALL = "rounds/<int:round_id>/call"
PROPOSER = "proposers/<int:proposer_id>"
PROPOSAL = "proposals/<int:proposal_id>"

urlpatterns = [
    path("link/call/<str:token>/", entering.call_form, name="call-form"),
    path("link/proposer/<str:token>/", entering.enter, name="proposer-enter"),
    path(f"{PROPOSER}/", proposer.home, name="proposer"),
    path(f"{PROPOSER}/new/", proposer.new, name="proposal-new"),
    path(f"{PROPOSER}/again/<int:project_id>/", proposer.new, name="proposal-again"),
    path(f"{PROPOSER}/{PROPOSAL}/", proposer.edit, name="proposal-edit"),
    path(f"{PROPOSER}/{PROPOSAL}/withdraw/", proposer.withdraw, name="proposal-withdraw"),
    path(f"{PROPOSER}/files/<int:file_id>/", proposer.own_file, name="proposer-file"),
    path(f"{CALL}/", calls.overview, name="call"),
    path(f"{CALL}/details/", calls.details, name="call-details"),
    path(f"{CALL}/close/", calls.close, name="call-close"),
    path(f"{CALL}/replace-link/", calls.replace_link, name="call-link"),
    path(f"{CALL}/invite/", calls.invite, name="call-invite"),
    path(f"{CALL}/export/", calls.export, name="export-proposals"),
    path(f"{CALL}/proposers/", calls.proposers, name="proposers"),
    path(f"{CALL}/{PROPOSER}/data/", privacy.proposer_data, name="proposer-data"),
    path(f"{CALL}/{PROPOSAL}/", decisions.review, name="proposal"),
    path(f"{CALL}/files/<int:file_id>/", decisions.proposal_file, name="proposal-file"),
]
