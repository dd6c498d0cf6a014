"""English noun groups, bootstrapped from closed-class words alone (Eichler and Neumann 2010)."""
