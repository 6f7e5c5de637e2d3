"""Second opinions. They can refuse a plan but never certify one, so an auditor may skip them."""
