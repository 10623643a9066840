from django import template

from allocation.domain import teams

register = template.Library()
register.simple_tag(teams.result_for)
register.simple_tag(teams.teams_of)
