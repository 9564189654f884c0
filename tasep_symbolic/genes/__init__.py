"""Ribosomes and their files: readers, inference of rates, and batches of many genes."""
