"""The search for a nearby passive model: by its response in cuts.py, and by its entries."""
