"""What the runs show: statistics, plots, the HTML page and the exports."""
