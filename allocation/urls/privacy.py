from django.urls import path

from allocation.views import privacy

urlpatterns = [
    path("privacy/", privacy.notice, name="privacy"),
]
