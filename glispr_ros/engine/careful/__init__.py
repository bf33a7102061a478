"""The strategy for a real robot and a fallible operator."""

from .strategy import Careful

__all__ = ["Careful"]
