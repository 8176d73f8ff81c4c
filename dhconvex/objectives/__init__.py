"""What may vary and what is minimised: the two abstractions, and their instances."""
