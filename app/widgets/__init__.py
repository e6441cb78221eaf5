"""Controls that several steps share."""
