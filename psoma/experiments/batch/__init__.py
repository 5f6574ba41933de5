"""Run folders: `psoma reproduce` fills one from the notebooks, and `psoma verify` checks it."""
