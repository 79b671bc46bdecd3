"""Sweeps: arguments become tasks, tasks become chunks, and chunks become rows of a CSV."""
