"""Running the pipeline's jobs, directly or as Prefect tasks."""
