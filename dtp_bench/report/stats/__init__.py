"""Statistics on stored runs. Policies are never pooled, and a failed run is never left out of a mean."""
