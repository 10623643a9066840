from django import template

from allocation.domain.invitations.messages import recorded_text

register = template.Library()
register.filter("recorded_text", recorded_text)
