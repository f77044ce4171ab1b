"""With one matrix, and one right-hand side in each lane."""
