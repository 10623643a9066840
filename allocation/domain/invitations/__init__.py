"""Invitations and reminders: who is due one, their words and their schedule."""
