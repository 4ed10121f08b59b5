"""Many runs, in the order in which data passes: define, execute, store, judge.

`conduct` takes a study through those steps, and `explaining` adds the round of jobs that `--explain` needs.
`sets` lists and fetches the benchmark sets.
"""
