"""The examples and pictures of notebooks 01 to 05."""
