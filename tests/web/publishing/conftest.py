import pytest

from allocation.models import Round
from tests.support.cast import set_phase


@pytest.fixture
def deciding(answered, settings):
    """Every answer is in. Mail is queued, and stays queued since no worker runs."""
    settings.MAIL_CONFIGURED = True
    set_phase(answered.round, Round.Phase.DECIDING)
    return answered
