"""Files of conductivity meters."""
