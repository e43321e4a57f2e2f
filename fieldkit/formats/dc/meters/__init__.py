"""What the makers' own programs and meters write."""
