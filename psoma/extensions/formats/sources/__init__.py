"""From files and frames to sheets of cells. Nothing here knows what a column means."""
