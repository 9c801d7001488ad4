"""CAS scales and their DIG-B01 dialect."""
