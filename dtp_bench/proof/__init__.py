"""Checks a certificate of a lower bound, trusting no solver. docs/certificates.md has the argument.

Read it in this order: `certificate` (the file), `round_trip` (the bound that needs no tree), `lots` (the
problem in integers), `rows` (rules and cuts), `routes` (the search), `completion` (what prunes it), `tree`
and `verification`.
"""
