"""PSOMA with some functions of `plain.py` replaced by a reader's own.

`parts` defines a variant. `running` solves with one, and for that `wiring` puts together a private
copy of `plain.py`: from `shortcuts`, the compiled parts, and from the reader's functions, which
`rebinding` points at the copy and `guards` stopping.
"""
