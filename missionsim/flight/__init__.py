"""On-board control laws and estimators. They see readings, never the true state."""
