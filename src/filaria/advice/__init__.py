"""What a place is told, which survey could change that, and whom it must treat."""
