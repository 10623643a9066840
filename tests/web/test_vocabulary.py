"""A round that says "supervisors". The walk of every route checks its pages and mail."""

import pytest
from django.utils.formats import get_format
from django.utils.translation import gettext, gettext_lazy, ngettext

from allocation.models import Round
from allocation.vocabulary import in_words_of

SUPERVISED, PLAIN = Round(says_supervisors=True), Round()


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("Companies' limits", "Supervisors' limits"),
        ("Each company's load", "Each supervisor's load"),
        ("Company contacts", "Supervisors"),
        ("Your contact at the company", "Your supervisor"),
        ("Accompanying letters", "Accompanying letters"),
        ('<a href="/company/">A company</a>', '<a href="/company/">A supervisor</a>'),
    ],
)
def test_a_sentence_is_reworded(written, shown):
    with in_words_of(SUPERVISED):
        assert gettext(written) == shown
    assert gettext(written) == written


def test_names_and_dates_stay_as_they_are():
    date_format = get_format("SHORT_DATE_FORMAT")
    with in_words_of(SUPERVISED):
        text = ngettext("A company", "Companies like %(company)s", 2) % {"company": "Tea Company"}
        assert text == "Supervisors like Tea Company"
        assert get_format("SHORT_DATE_FORMAT") == date_format


def test_one_rounds_word_does_not_reach_anothers():
    label = gettext_lazy("Company")
    with in_words_of(SUPERVISED):
        with in_words_of(PLAIN):
            assert str(label) == "Company"
        assert str(label) == "Supervisor"
    with pytest.raises(LookupError), in_words_of(SUPERVISED):
        raise LookupError
    assert str(label) == "Company"
