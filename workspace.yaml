load_from:
  - python_module:
      module_name: fleet_readiness.pipelines.definitions
      location_name: readiness
