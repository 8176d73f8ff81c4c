"""What the front doors return, beside `result.Result`. Pickles name these modules: keep them."""
