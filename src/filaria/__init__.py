"""Elimination thresholds and forecasts for lymphatic filariasis."""

__version__ = "0.1.0"
