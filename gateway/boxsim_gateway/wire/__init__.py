"""FIX bytes to and from fields. It knows no session."""
