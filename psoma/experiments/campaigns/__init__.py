"""Many runs of `solve`: planned, made on any number of workers, and saved a row at a time."""
