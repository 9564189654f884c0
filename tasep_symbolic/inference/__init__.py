"""From measured densities to rates: α from a mean density, and all rates from a profile."""

# Pickles of version 0.1.0 look for the class here.
from .alpha import Inference as Inference
from .alpha import infer_alpha as infer_alpha
