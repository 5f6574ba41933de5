"""`python -m psoma` is the command line."""

from psoma.cli import main

main()
