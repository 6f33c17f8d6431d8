"""The eight model types, the ECM loop and the fitted model."""
