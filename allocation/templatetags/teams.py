from django import template

from allocation.domain.publishing import teams

register = template.Library()
register.simple_tag(teams.result_for)
register.simple_tag(teams.teams_of)
