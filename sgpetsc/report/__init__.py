"""What a person reads: the overview, the page, its charts and drawings, and the exports."""
