"""The work around recording: instruments, settings, and files in and out."""
