"""Thresholds, forecasts and comparisons with the papers."""
