"""Coordinators' accounts, participants' links, sign-on, and the rate limits on them."""
