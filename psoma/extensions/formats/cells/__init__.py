"""What a cell means: a name, a number, a time or a date, as people and spreadsheets write them."""
