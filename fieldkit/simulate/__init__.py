"""A made-up earth behind the real wire formats, for the demo, for training and for tests."""
