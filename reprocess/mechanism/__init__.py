"""Double couples from the first motions of P."""

from reprocess.mechanism.events import add_mechanisms

__all__ = ["add_mechanisms"]
