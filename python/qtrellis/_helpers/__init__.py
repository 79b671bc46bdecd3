"""Argument checks, optional packages and safe display, which every topic uses."""
