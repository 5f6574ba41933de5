"""What a problem and an answer are, and the checker that judges one against the other."""
