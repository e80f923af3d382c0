"""Adapt nbval to the chapters."""
