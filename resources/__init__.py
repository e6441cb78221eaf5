"""Icons, example recipes and the manual."""
