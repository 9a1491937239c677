"""From a run folder to CSV files, figures and a page."""
