"""Our reconstructions of SPR and SVNS, two rivals in Table 1. docs/rivals.md gives the sources."""
