"""A whole run: from a case, through a method on all ranks, to a folder of results."""
