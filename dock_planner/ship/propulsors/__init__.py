"""One file for each kind of propulsor. `propulsor.py` has the interface, and `Ship.propulsors` lists them."""
