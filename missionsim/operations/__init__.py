"""The SimPy actors, and the loop that runs the plant between their events."""
