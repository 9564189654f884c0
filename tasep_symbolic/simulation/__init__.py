"""Two independent simulators, and the averages and errors that are taken from them."""
