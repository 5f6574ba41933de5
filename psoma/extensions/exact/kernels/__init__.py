"""The compiled part of `exact`."""
