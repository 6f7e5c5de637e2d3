"""What a given table does, in floats: its probabilities of each decision, its risks and its ASN."""
