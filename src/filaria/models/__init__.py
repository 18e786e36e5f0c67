"""The mathematics of the five models. Nothing here imports the rest of the package."""
