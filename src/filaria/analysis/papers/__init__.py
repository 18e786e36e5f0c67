"""The analyses of the five papers, and how well each reproduces what its paper prints."""
