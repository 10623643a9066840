"""Coordinators' accounts, participants' links, and the rate limits on both."""
