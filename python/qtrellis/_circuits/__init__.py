"""Circuits that are built from a code."""
