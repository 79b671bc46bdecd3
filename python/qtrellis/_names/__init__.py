"""Codes and noise by the names that sweeps and commands give them."""
