"""Code files. Each format has a module that turns text or bytes into a ``Content``, and back."""
