"""Drawings and figures. The curves of a sweep are drawn by the sweep itself."""
