"""What all compiled code shares: the compiler's wrapper, vector helpers and noise."""
