from django import template

from allocation.domain.collecting.deadlines import moment

register = template.Library()
register.filter("moment", moment)
