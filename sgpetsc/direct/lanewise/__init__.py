"""With one realization's matrix in each lane."""
