"""Rock types: simulated as domains, classified from grades, and set against an interpretation."""
