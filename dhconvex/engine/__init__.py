"""What drives every solver: their protocol, the loop, L-BFGS, and the final proof."""
