"""PSOMA, a PSO-based memetic algorithm for the Team Orienteering Problem."""

__version__ = "0.1.0"
