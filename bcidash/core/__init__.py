"""The recording and its parts, which every other package uses."""
