"""The nearest stable matrix, with a proof."""
