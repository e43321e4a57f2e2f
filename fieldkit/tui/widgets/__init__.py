"""The parts that screens are built from. They know nothing of surveys."""
