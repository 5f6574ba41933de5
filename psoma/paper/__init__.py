"""The paper's method, PSOMA. Read `plain` first: the rest is the same method made fast, and MA."""
