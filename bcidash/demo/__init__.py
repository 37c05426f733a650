"""A seeded simulator that writes recordings in the data sets' official formats."""
