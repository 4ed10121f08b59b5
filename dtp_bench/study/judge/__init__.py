"""Step 4, judging it: stored runs held against each other and against published bounds."""
