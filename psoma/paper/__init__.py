"""The paper's method, PSOMA, and the memetic algorithm that is built from the same parts."""
