"""Many runs of `solve`: planned, made on any number of workers, and saved a row at a time.

`runner.record` is the main loop. The other files each answer one question for it.

    solver      What is run: a method and its parameters.
    own_method  How a reader's method gets to a worker.
    plan        Which runs there are, when a run is skipped, and how one run is made.
    rows        What is kept of a run. A new column starts here.
    workers     Where the runs are made.
    store       How the plan and the rows lie on disk. `provenance` says who made them.
    frames      The saved rows as a DataFrame, from which every table and figure is made.
"""
