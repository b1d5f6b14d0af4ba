"""From a command line and YAML files to a checked description of a study."""
