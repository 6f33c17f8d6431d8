"""A fitted model with its people: the `Fit`, what it describes and predicts, and its file."""
