"""Compiled code: arrays in and out, with no knowledge of files, tables or best-known values."""
