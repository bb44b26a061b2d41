"""Checks a certificate against a model, in integer arithmetic and one line at a time.

The package shares no mathematics with the engines, so that one slip cannot both discard a point and
approve of it. It imports the standard library, and the model only as data.
"""

from intquad.certificate.checker.claim import FORMAT, VERSION, Claim
from intquad.certificate.checker.proof import verify

__all__ = ["FORMAT", "VERSION", "Claim", "verify"]
