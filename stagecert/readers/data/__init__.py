"""What a study has observed."""
