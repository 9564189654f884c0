"""From measured densities to rates: α from a mean density, and all rates from a profile."""
