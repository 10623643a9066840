"""The outbox, and the invitations and reminders that go through it."""
