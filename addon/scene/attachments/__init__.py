"""Make belts, buttons and the like follow the cloth under them."""
