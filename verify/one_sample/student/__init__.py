"""The risk of a sequence of t statistics. Start at `chain`; docs/t-proof.md has the longer derivations."""
