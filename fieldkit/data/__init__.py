"""Plain typed values that the rest of fieldkit shares."""
