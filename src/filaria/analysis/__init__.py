"""One site's analysis: its stages, and the store of results that they read and write."""
