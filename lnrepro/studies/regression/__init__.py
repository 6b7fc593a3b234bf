"""`fit`, `berkson-sample` and the simulation of Berkson fits, with their measures."""
