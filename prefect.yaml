# For teams with a Prefect work pool whose workers have stagecert installed:
#   STAGECERT_POOL=my-pool STAGECERT_FOLDER=/srv/plans prefect deploy --all
name: stagecert

pull:
  - prefect.deployments.steps.set_working_directory:
      # The folder that holds specs/ and artifacts/, as the workers see it.
      directory: "{{ $STAGECERT_FOLDER }}"

deployments:
  - name: design
    entrypoint: stagecert.deployments.design
    work_pool: &pool {name: "{{ $STAGECERT_POOL }}"}
    parameters: {specs: specs, store: artifacts}
    # One run at a time, and no queue of missed ones.
    concurrency_limit: &one {limit: 1, collision_strategy: CANCEL_NEW}
    schedules:
      - {cron: "0 2 * * *", timezone: UTC}

  - name: audit
    entrypoint: stagecert.deployments.audit
    work_pool: *pool
    parameters: {store: artifacts}
    concurrency_limit: *one
    schedules:
      - {cron: "0 6 * * 1", timezone: UTC}

  - name: verify
    entrypoint: stagecert.deployments.verify
    work_pool: *pool
    parameters: {store: artifacts}
