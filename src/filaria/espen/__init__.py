"""WHO ESPEN exports."""
