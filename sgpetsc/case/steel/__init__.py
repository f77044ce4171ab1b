"""A case's smeared layers and discrete bars."""
