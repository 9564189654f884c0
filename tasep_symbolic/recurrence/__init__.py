"""The recurrence that gives every series: its light cone, its sweep, and their sizes."""
