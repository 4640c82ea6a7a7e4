"""The two shells, and the options that they share."""
