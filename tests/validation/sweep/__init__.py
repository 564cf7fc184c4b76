"""Default fits of problems drawn at random, each beside an independent answer."""
