"""bcidash beside plain MNE and Voila. docs/performance.md gives the methods."""
