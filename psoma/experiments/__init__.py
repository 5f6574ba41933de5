"""What the notebooks call: the experiments, their statistics, and their tables and pictures.

Every experiment takes the same three steps. A module plans its `Campaign`s. `run.Run` has
`campaigns/` make their rows, or reads them from the record, and gives them as a DataFrame. Other
functions turn that into tables, pictures and sentences. The main loop is `campaigns.runner.record`.

    Notebooks   The plan     Tables, pictures and sentences
    00                       overview
    06 to 08    protocol     gaps, figure, table, budgets, verdict, commentary/
    09 and 10   races        comparison
    13          proofs       proofs
    14          trial        trial_report

`selection` turns a notebook's parameters into cases, `method_file` a reader's file into methods,
and `typesetting` a table into Markdown or LaTeX. `batch/` executes the notebooks from the command
line, and `benchmark` makes timings that are not saved.
"""
