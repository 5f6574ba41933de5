"""What the methods share: compiling, the random generator, the stop watch and the crossover."""
