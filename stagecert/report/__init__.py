"""How plans and results are shown: in a terminal, as Markdown, as a web page and as CSV."""
