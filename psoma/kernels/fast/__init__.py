"""The kernels of `method="fast"`: routes that can be changed and changed back, and their annealing."""
