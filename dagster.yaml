# Read by `dagster dev` in this checkout.
telemetry:
  enabled: false
nux:
  enabled: false
