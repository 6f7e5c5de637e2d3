# For teams with a Prefect work pool: `prefect deploy --all --pool POOL`.
# Its workers need stagecert installed, and the specs and the store at the paths given here.
name: stagecert

pull:
  - prefect.deployments.steps.set_working_directory:
      # The folder that holds specs/ and artifacts/, as the workers see it.
      directory: "{{ $STAGECERT_FOLDER }}"

deployments:
  - name: design
    entrypoint: stagecert.deployments.design
    parameters: {specs: specs, store: artifacts}
    # One run at a time, and no queue of missed ones.
    concurrency_limit: &one {limit: 1, collision_strategy: CANCEL_NEW}
    schedules:
      - {cron: "0 2 * * *", timezone: UTC}

  - name: audit
    entrypoint: stagecert.deployments.audit
    parameters: {store: artifacts}
    concurrency_limit: *one
    schedules:
      - {cron: "0 6 * * 1", timezone: UTC}

  - name: verify
    entrypoint: stagecert.deployments.verify
    parameters: {store: artifacts}
