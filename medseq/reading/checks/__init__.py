"""Checks on what was read: the account of rows, implausible data, and unusable covariates."""
