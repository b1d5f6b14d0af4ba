"""Users' own rules: found once, hashed into their runs' ids, and sent to the workers.

Workers run the very code that was hashed. So they need no shared disk, and an edit during a study changes nothing.

- `bundle`: what travels with a rule, and how it is loaded.
- `sources`, `importer`: the text of a module and of the user's modules behind it, imported in place of the files.
- `outline`: a rule's parameters, read in another process, since an import can hang or crash.
- `importable`: which of the modules in memory a worker can import for itself.
- `snapshot`: a rule that no such module holds, as a notebook's, packed with all that it uses.
- `description`, `definitions`: the content of such a rule for its id, and the source behind a function in memory.
"""
