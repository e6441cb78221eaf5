"""Experimental variograms, and the linear model of coregionalisation fitted to them."""
