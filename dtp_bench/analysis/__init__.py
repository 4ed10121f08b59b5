"""One run or one plan, in this process: solve and score, explain, and routers side by side."""
