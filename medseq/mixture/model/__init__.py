"""The eight precision models, the ECM loop and the criteria."""
