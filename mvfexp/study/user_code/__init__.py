"""Users' own rules: found once, hashed into their runs' ids, and sent to the workers.

Workers run the very code that was hashed. So they need no shared disk, and an edit during a study changes nothing.

    bundle       what travels with a rule, and how it is loaded
    sources      the text of a module, and of the user's modules that it imports
    importer     imports those texts in place of the files
    outline      a rule's parameters, read in another process, since an import can hang or crash
    snapshot     a rule that no module holds, such as a notebook's, packed with all that it uses
    description  the content of such a rule, for its id
    definitions  the source behind a function in memory
"""
