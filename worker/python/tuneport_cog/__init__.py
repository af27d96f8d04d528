"""Runs a Cog predictor or trainer with the standard library and the `cog` that the user has."""
