"""The schema of the configuration, and how it is loaded."""
