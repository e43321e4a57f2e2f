"""Files of TEM receivers."""
