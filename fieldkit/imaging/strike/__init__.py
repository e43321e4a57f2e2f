"""Bodies of finite strike under a resistivity line."""
