"""Weekly assignments, with each student's own questions and simulated epidemic, and their marking.

``convrt-nb homework`` is `assign.assign`. It enrols a `roster`, reads the `questions`, and draws an
`assignment` for each student and week. ``convrt-nb grade`` is `marking.grade`. It collects the
`returns`, gets their `answers` by `running` them, and takes hand marks from the `written` sheet.
"""
