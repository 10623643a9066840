"""Invitations, reminders and messages: who is due one, their words and their schedule."""
