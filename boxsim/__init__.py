"""A simulator of the BOX Options Exchange."""

__version__ = "0.1.0"
__all__ = ["__version__"]
