"""What is made from realisations: maps, classes and the block model."""
