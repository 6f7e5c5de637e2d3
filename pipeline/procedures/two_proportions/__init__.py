"""Two proportions, compared by their difference, ratio or odds ratio."""
