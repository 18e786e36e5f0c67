"""A fit's draws run forward, and the mixture of the models."""
