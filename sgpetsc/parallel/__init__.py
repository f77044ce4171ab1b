"""How ranks share work, entries and errors."""
