"""Running the pipeline and keeping what it makes: runners, Prefect flows, servers and the store."""
