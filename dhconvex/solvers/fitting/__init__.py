"""Fitting a stable model to a record of samples."""
