"""Figures of the papers' analyses, drawn from their saved tables alone."""
