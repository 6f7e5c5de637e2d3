"""The Prefect server, `serve`, and the schedules."""
