"""What `emap` and `section` share: choosing the lines of a source, and giving a result for each."""
