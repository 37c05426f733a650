"""Decoders, the competitions' scores, and their submission files."""
