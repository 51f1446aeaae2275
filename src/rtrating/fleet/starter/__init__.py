"""A first fleet and its settings, made from a few answers or from a file of lines."""
