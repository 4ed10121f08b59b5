"""Text and tables to the model and back."""
