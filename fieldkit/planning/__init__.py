"""Before a survey: what a layout would see of an expected earth, and what to measure."""
