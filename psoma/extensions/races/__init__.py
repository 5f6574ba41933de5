"""The races of `fast` against PyVRP, for notebooks 09 and 10."""
