"""From bytes to rows under known headings, for tables and data alike."""
