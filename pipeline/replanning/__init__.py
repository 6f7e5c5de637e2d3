"""A new plan for the sizes that a study really reached. Its outcomes are never seen here."""
