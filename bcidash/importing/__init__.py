"""From a file's content, or an MNE object, to a `Recording`."""
