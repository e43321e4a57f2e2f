"""Setting up an instrument: its commands, and the dialogue that teaches a meter."""
