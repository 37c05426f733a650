"""A seeded simulator that writes the four data sets in their official formats."""
