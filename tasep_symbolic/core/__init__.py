"""The model and the plain data that every other layer shares."""
