"""Finding recordings in folders, and downloading them."""
