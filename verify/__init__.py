"""Proves or refutes a plan. This is the only code that an auditor has to trust."""
