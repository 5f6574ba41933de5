"""Our reconstructions of SPR and SVNS, two rivals in Table 1. docs/rivals.md gives the sources.

Each method's main loop is the `explore` of its file. `common` has the routes that both work on, and
`driver` runs either one for `solve`.
"""
