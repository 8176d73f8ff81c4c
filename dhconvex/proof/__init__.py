"""Certificates, their rigorous check, and exact verdicts. Nothing here imports a solver."""
