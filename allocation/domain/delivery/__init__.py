"""Sending the outbox. Each mail is checked to be still true, and gets its links, as it leaves."""
