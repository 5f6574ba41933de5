"""What the methods share: compiling, random numbers, the crossover and when to stop."""
