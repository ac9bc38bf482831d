"""From cells to a posterior over a target's position, and what it is worth."""
