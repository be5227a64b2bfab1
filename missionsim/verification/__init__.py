"""A run and its requirements to verdicts and margins."""
