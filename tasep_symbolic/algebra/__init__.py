"""What a coefficient is made of: numbers, fractions, partial fractions or nested sums."""
