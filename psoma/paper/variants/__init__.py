"""PSOMA with some functions of `plain.py`, its *parts*, replaced by a reader's own.

`parts` defines a variant, and `running` assembles and solves with one. It takes the kernels from
`compiled_parts`, checks the reader's functions by `guards`, and has `dispatch` lead every call of
`plain.py` to the variant's function.
"""
