"""What makes a result ready to publish: margins, crosstabs, summaries and release rules."""
