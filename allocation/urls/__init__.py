from django.urls import path

from allocation.urls import (
    accounts,
    deciding,
    mail,
    participants,
    privacy,
    proposing,
    publishing,
    setup,
    spreadsheets,
)
from allocation.views import site

handler400 = site.bad_request

urlpatterns = [
    path("", site.home, name="home"),
    path("healthz", site.healthz, name="healthz"),
    *accounts.urlpatterns,
    *setup.urlpatterns,
    *proposing.urlpatterns,
    *mail.urlpatterns,
    *participants.urlpatterns,
    *deciding.urlpatterns,
    *publishing.urlpatterns,
    *spreadsheets.urlpatterns,
    *privacy.urlpatterns,
]
