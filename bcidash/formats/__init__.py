"""File formats: from bytes to a `Content`, or to an MNE object, with no knowledge of classes.

`registry.py` has the table of formats. Each format has a module that defines its `FORMAT`.
"""
