"""The points of a finished sweep, with their tables, plots and fits."""
