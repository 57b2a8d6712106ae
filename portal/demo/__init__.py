"""An invented market. Each area adds its part in its own `demo` module: see `stage.Demo`."""
