"""QC of resistivity and IP: soundings, lines, and focused sources."""
