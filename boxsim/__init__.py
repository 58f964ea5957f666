"""A simulator of the BOX Options Exchange."""

__version__ = "0.2.0"
__all__ = ["__version__"]
