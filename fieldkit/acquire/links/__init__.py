"""The threads that wait for the outside world: ports, commanded meters, folders and the backup disk."""
