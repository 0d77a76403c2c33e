"""The ship: particulars, forces and dynamics."""
