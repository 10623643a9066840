"""The outbox and the mail server. They take any letter, whatever it is about."""
