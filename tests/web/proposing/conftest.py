import pytest

from tests.support.calls import confirmed, open_call_in
from tests.support.cast import client_for


@pytest.fixture
def c(cast, smtp):
    """The cast with an open call. Pia has confirmed her address; `desk` and `hers` are browsers."""
    open_call_in(cast, "We look for data projects.")
    cast.pia = confirmed(cast)
    cast.desk, cast.hers = client_for(cast.coordinator), client_for(cast.pia)
    return cast
