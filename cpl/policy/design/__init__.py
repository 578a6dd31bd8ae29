"""How the arms were assigned: each person's chance of each arm, and the population that the promise is about."""
