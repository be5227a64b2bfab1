"""Many runs: draws, workers and statistics."""
