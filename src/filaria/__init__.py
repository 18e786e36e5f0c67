"""Elimination thresholds and forecasts for lymphatic filariasis."""

__version__ = "0.3.0"
__all__ = ["fit", "load"]

TYPE_CHECKING = False  # importing typing would take longer than all the rest
if TYPE_CHECKING:
    from filaria.api import fit, load
else:

    def __getattr__(name: str) -> object:
        """These bring the scientific libraries with them, so they are imported on first use."""
        if name not in __all__:
            raise AttributeError(f"module 'filaria' has no attribute {name!r}")
        from filaria.api import fit, load

        return {"fit": fit, "load": load}[name]
