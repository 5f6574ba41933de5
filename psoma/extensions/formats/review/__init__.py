"""What is said of a `Reading`: its summary, its assumptions, notes, and hints that work."""
