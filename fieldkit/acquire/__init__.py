"""Getting readings into a survey: profiles, sources and the recorder."""
