"""The kernels of `paper` and `ma`: sections 2.1 to 2.4 of the paper."""
