from django import template

from allocation.domain.publishing import result_letters, teams

register = template.Library()
register.simple_tag(teams.result_for)
register.simple_tag(teams.teams_of)
register.simple_tag(result_letters.last_resort_text)
