"""Tables of places and of vehicles: their headers, the roles of their columns, and their rows."""
