"""The former home of `Translation`."""

from intquad.model.translation import Translation

__all__ = ["Translation"]
