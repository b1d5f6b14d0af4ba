"""From a request to a checked study.

overrides, keywords, files   the command line, Python's arguments and YAML files, each read as a `layer`
composer                     Hydra lays the files over each other; `hydra_state` keeps that from the caller's Hydra
picks, jobs                  the values of each axis, and the interpolations that tie axes together
instances, rules, objects    what those values stand for
variants, question, study    the result
compose                      the entry points
"""
