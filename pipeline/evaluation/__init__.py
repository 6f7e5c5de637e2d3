"""What a given table does, in floats: its chances of each decision, its risks and its ASN."""
