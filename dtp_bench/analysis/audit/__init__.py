"""What could a schedule save at the same service? Solve a `ladder` of safety stocks and `replay` each."""
