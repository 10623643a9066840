"""Clock times in a round's time zone."""

from datetime import datetime
from zoneinfo import ZoneInfo

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from allocation.domain.errors import Refused


def clock_time(moment: datetime, zone: ZoneInfo) -> datetime:
    return moment.astimezone(zone).replace(tzinfo=None, fold=0)


def moment_at(clock: datetime, zone: ZoneInfo) -> datetime:
    """The one moment at which the zone's clocks show this time. Nothing is guessed."""
    first, second = (clock.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.utcoffset() == second.utcoffset():
        return first
    if first.timestamp() > second.timestamp():
        message = _(
            "%(time)s does not exist in %(zone)s, because the clocks go forward then. "
            "Choose an earlier or a later time."
        )
    else:
        message = _(
            "%(time)s happens twice in %(zone)s, because the clocks go back then. "
            "Choose an earlier or a later time."
        )
    raise Refused(message % {"time": date_format(clock, "j F Y, H:i"), "zone": zone.key})
