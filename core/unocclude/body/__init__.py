"""The body that tracks belong to: what their names tell, how far apart they stay, their groups and their limbs."""
