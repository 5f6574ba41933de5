"""For notebooks 06 to 08: the smaller results, as sentences in Markdown and as small tables.

Every figure is computed from the rows that are given. `verdict` judges the paper's own claims.
"""
