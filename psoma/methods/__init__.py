"""The Python loop around each method's kernels."""
