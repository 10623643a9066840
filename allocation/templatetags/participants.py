from django import template

from allocation.domain.deadlines import moment

register = template.Library()
register.filter("moment", moment)
