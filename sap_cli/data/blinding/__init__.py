"""Keep the allocation from whoever runs a blind command.

The tables are blinded before anything is derived from them, so no later step can learn who got what. What the
readers said of the true files, and whatever is said afterwards, passes through the gate.
"""

from sap_cli.data.blinding.blinded import Blinded, blind
from sap_cli.data.blinding.reading import read_before_unblinding

__all__ = ["Blinded", "blind", "read_before_unblinding"]
