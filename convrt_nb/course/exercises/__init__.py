"""A chapter's exercises.

For those with one answer, `answers` defines them and `marking` replies to what a reader gives.

Those in which the learner writes a function are files, which `catalogue` reads. `prose` and `forms`
show them, and ``engine/`` runs the learner's code, in a notebook and in the page alike.
"""
