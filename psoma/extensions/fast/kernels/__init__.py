"""The kernels of `method="fast"`: routes that can be changed back, and their annealing."""
