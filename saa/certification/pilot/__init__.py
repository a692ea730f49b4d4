"""Before the bounds: find a plan, and choose the sample sizes with which to certify it."""
