import html
import re

import pytest
from django.urls import reverse
from django.utils.html import strip_tags

from tests.support.cast import client_for


class Desk:
    """A coordinator at their round's pages. Each call gives the page that they end up on."""

    def __init__(self, coordinator, round):
        self.client, self.round = client_for(coordinator), round

    def url(self, name, *rows):
        return reverse(name, args=[self.round.pk, *(row.pk for row in rows)])

    def get(self, route, *rows, **query):
        return self._read(self.client.get(self.url(route, *rows), query))

    def post(self, route, *rows, **data):
        page = self._read(self.client.post(self.url(route, *rows), data, follow=True))
        if type(self.round).objects.filter(pk=self.round.pk).exists():
            self.round.refresh_from_db()
        return page

    def _read(self, response):
        assert response.status_code == 200
        response.words = re.sub(r"\s+", " ", html.unescape(strip_tags(response.text)))
        return response

    def trail(self):
        return list(self.round.audit_entries.values_list("text", flat=True))


@pytest.fixture
def desk(cast):
    return Desk(cast.coordinator, cast.round)
