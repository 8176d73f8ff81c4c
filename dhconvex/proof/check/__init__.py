"""The trusted code: rigorous checks in ball arithmetic, which believe nothing they are given."""
