"""Run folders: `psoma reproduce` fills one from the notebooks, and `psoma verify` checks it.

`reproduce` has `notebooks` execute each notebook when the `schedule` lets it, has `links` aim its
links from the folder, keeps the folder's `manifest` true, and has `site` write its web pages.
`unattended` keeps the manifest where plain papermill executes the notebook.
`verify` checks the campaigns' rows, and `summaries` the tables that were made from them.
"""
