"""Policy `zio`: replace some routes of a plan by the best choice from all that the search has tried."""
