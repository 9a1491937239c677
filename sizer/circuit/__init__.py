"""From a spec to benches and corners: these sizings give these measurements."""
