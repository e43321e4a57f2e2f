"""Files of resistivity and IP meters."""
