"""EMAP: an AMT line filtered free of static shift, and its depth section."""
