"""A solver's parameters, chosen on training instances and measured on test instances.

`tuner` holds the steps together. `split` keeps the two sides apart, `ranges` says what may be tried,
`sampler` picks each setting, and `trials` makes runs of it. `outcome` scores the winner for `wording`.
"""
