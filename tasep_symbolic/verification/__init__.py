"""`verify`, which holds the methods against each other."""

from ..support.pickles import released_names

# Released pickles name this package as the home of `verify` and its classes.
__getattr__ = released_names(__name__)
