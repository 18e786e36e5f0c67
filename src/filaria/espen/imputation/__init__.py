"""Filling in the rounds that an export does not report. This is modelling, and reads no file."""
