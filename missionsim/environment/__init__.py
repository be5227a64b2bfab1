"""Time, orbit, Sun, field and atmosphere, and the windows that follow from them."""
