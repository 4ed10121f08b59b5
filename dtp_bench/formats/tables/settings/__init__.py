"""What holds for a whole instance: its parameters, their units and its closed periods."""
