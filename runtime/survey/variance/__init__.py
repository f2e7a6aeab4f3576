"""From the totals of some variables to estimates with their uncertainty."""
