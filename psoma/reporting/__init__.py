"""A result as people take it away: as text, as a saved file and as a picture."""
